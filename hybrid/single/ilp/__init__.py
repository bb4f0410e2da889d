"""The models for one machine: ILP-SPACES and ILP-REF on SCIP, and CP-SPACES on CP-SAT."""
