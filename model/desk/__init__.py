"""What a person does to the plan: trying it, doing it, reading about it afterwards, and taking it back."""
