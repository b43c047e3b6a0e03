"""What `audit` and `prove` share."""
