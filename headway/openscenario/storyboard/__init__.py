"""A storyboard's entities, actions and conditions, and the state machine that runs them."""
