"""What only this project's own notebooks need: the paper's claims, our protocol and our tables."""
