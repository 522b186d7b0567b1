"""The area `network`: what a card sees of the life of its terminal on the mobile network."""
