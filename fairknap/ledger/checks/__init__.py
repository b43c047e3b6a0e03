"""What the claims share: kinds of evidence, strategies, and properties of the proofs' models."""
