"""The pages. Each is a function from the state to HTML, beside the actions that it offers."""
