"""Each company's ratings on every measure: when it lists, and then once a year."""

import numpy as np

_SECTORS = (
    ["renewable"] * 7 + ["efficiency"] * 6 + ["water"] * 4 + ["waste", "waste", "pollution", "pollution"]
)
_SECTORS += ["support"]


class Agency:
    """Ratings wander about a company's own standing, so that most last and some cross a threshold."""

    def __init__(self, rng, room, securities):
        # A small world needs most companies to qualify; in a large one, fewer do, as in life.
        plenty = min(1, 700 / securities) ** 0.5
        self.rng = rng
        self.esg = rng.normal(3.2 + 0.9 * plenty, 0.6, room)
        self.environmental = rng.normal(3.4 + plenty, 1, room)
        green = rng.random(room) < 0.6 * plenty
        self.green = np.where(green, rng.uniform(15, 90, room), rng.uniform(0, 15, room))
        self.activity = rng.choice(["none", "tobacco", "weapons"], room, p=[0.98, 0.01, 0.01])
        self.controversy = ["none"] * room

    def rate(self, market, company):
        noise, luck = self.rng.normal(size=5).tolist(), self.rng.random(4).tolist()
        esg = _within(self.esg[company] + 0.3 * noise[0], 0, 5)
        green = self.green[company] * (1 + 0.15 * noise[1])
        was = self.controversy[company]
        now = "extreme" if luck[0] < 0.005 else "watchlist" if luck[0] < 0.02 else "none"
        self.controversy[company] = "remedied" if was == "extreme" else now
        values = {
            "esg": esg,
            "ftse4good_criteria": "pass" if esg >= 3.2 else "fail",
            "environmental": round(_within(self.environmental[company] + 0.4 * noise[2], 1, 5)),
            "environmental_risk": ("low", "medium", "high")[company % 3],
            "high_exposure_score": 0 if luck[1] < 0.01 else 1 if luck[1] < 0.03 else round(max(esg, 2)),
            "excluded_activity": self.activity[company],
            "nuclear_indicators_missed": 2 if luck[2] < 0.005 else int(luck[2] < 0.03),
            "formula_indicators_missed": 2 if luck[3] < 0.005 else int(luck[3] < 0.03),
            "controversy": self.controversy[company],
            "eo_revenue": _within(green, 0, 100),
            "eo_capital": _within(green + 2 * noise[3], 0, 100),
            "eo_ebitda": _within(green + 2 * noise[4], 0, 100),
            "eo_sector": _SECTORS[company % len(_SECTORS)],
        }
        name = market.company_id(company)
        for measure, value in values.items():
            market.write("ratings", name, measure, value)


def _within(value, low, high):
    return round(min(max(float(value), low), high), 1)
