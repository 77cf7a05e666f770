"""The companion methods. Each folder holds one study's method and report."""

STUDIES = {
    "options": "options",
    "status": "status",
    "hindcast": "hindcast",
    "backtest": "backtest",
    "reference_points": "reference_points",
    "curve_selection": "select_curves",
    "capm": "capm",
    "viability": "viability",
    "pcc": "pcc",
    "calibration": "calibrate",
}
"""Each study's folder, and the public function in its `method` module."""
