"""Who is where and when, and what that costs."""
