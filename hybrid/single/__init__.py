"""The engine for one machine: the paper's problem, with its fast proofs. It gets no new rules."""
