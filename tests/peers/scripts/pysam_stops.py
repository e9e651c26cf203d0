"""SAM's hourly power of one turbine in kW, with each set of its keys for cold and icing stops."""

import json
import sys

from PySAM import Windpower

question = json.load(sys.stdin)


def pressure(temperature):
    """In atmospheres, for air of 1.225 kg/m3."""
    return 1.225 * 287.058 * (temperature + 273.15) / 101325


def power(stops):
    model = Windpower.default("WindPowerNone")
    # Its fields are temperature in C, pressure in atmospheres, speed and direction.
    columns = question["temperature"], question["speed"], question["direction"]
    model.Resource.wind_resource_data = {
        "heights": [100] * 4,
        "fields": [1, 2, 3, 4],
        "data": [
            [temperature, pressure(temperature), speed, direction]
            for temperature, speed, direction in zip(*columns, strict=True)
        ],
        "rh": question["humidity"],
    }
    model.Resource.wind_resource_model_choice = 0
    model.Turbine.wind_turbine_powercurve_windspeeds = question["wind_speed"]
    model.Turbine.wind_turbine_powercurve_powerout = question["power_kw"]
    model.Turbine.wind_turbine_hub_ht, model.Turbine.wind_turbine_rotor_diameter = 100, 80
    model.Farm.wind_farm_xCoordinates, model.Farm.wind_farm_yCoordinates = [0], [0]
    model.Farm.system_capacity = max(question["power_kw"])
    model.Losses.assign({name: 0 for name in model.Losses.export() if name.endswith("_loss")} | stops)
    model.execute()
    return list(model.Outputs.gen)


print(json.dumps([power(stops) for stops in question["cases"]]))
