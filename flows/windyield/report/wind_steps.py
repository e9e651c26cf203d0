"""From the measured wind to that at the hubs, step by step."""

from markupsafe import Markup

from windyield.report.markup import Json, figure, folded, join, number, panels, table, tag, words

_STEPS = {
    "table": "Mean of the frequency table",
    "raw": "Raw mean, of every reading",
    "cleaned": "Cleaned: faults and the tower's shadow removed",
    "filled": "Gaps filled from other heights",
    "months": "Weighted by month, each by its length",
    "long_term": "Corrected to the long term",
    "speed_factor": "Speed factor",
    "atlas": "Scaled to the atlas",
    "flow": "Flow: the mean of the turbines",
}


def step_panels(summary: Json, turbine: Json) -> Markup:
    if not (chains := turbine.get("wind_steps")):
        return Markup()
    first, *others = (panels(_chain(summary, turbine, each)) for each in chains)
    return join(first, folded("At the farm's other hub heights", others) if others else None)


def _chain(summary: Json, turbine: Json, chain: Json) -> Markup:
    names = _STEPS | {"shear": f"Shear: {chain['profile']}"}
    if "calibration" in summary["study"]:
        names["speed_factor"] = "Speed factor, fitted to the meter"
    steps = chain["steps"]
    at_hub = next(each for each in reversed(steps) if each["step"] != "flow")
    rows = []
    for step in steps:
        speed = number(step["speed"], ".3f")
        name = names.get(step["step"]) or words(step["step"])
        factor = "" if step is steps[0] else number(step["factor"], ".4f")
        rows.append([name, f"{step['height']:g}", factor, tag("b", speed) if step is at_hub else speed])
    caption = "Each speed is the one above times its factor. The bold one is the mean speed at the hub"
    caption += "." if at_hub is steps[-1] else ", before the flow."
    if (exponent := chain["shear_exponent"]) is not None:
        caption += (
            f" The shear's factor is that of a power law with an exponent of {number(exponent, '.3f')}."
        )
    if masts := summary["wind"].get("masts"):
        caption += f" The steps are those of mast {masts[0]['name']}; any other masts enter with the flow."
    shown = table(["Step", "Height, m", "Factor", "Mean speed, m/s"], rows)
    return figure(
        f"Steps to the mean speed at {chain['hub_height']:g} m", shown, caption=caption, size="wide"
    )
