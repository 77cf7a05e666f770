"""Small tools that know nothing of salmon."""
