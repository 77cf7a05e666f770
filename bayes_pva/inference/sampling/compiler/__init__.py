"""The fast path from a PyMC model to machine code. Nothing outside this folder knows how it works.

It alone uses nutpie's private interface, and `sample` gives None wherever it cannot be used.
"""

from bayes_pva.inference.sampling.compiler.nutpie_bridge import sample

__all__ = ["sample"]
