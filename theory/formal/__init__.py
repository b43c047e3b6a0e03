"""The paper in Coq, and the code that builds the proofs and confirms what they establish."""
