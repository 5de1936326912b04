"""Files and records as the model's values, and back."""
