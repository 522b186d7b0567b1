"""The area `esim`: what the terminal did with the eUICC, how each operation ended, and why."""
