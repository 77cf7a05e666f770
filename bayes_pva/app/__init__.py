"""The app in the browser. It shows what the library gives, and has no statistics of its own."""
