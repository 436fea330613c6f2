"""What users build and get: methods, rules for λ, and results."""
