"""The sequence search: finds an order of the jobs, with each as early as the rules allow."""
