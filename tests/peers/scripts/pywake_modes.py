"""PyWake's mean power in kW of each turbine over some steps, each in the mode that is given for it at that step."""

import json
import sys

import numpy as np
from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
from py_wake.site import UniformSite
from py_wake.wind_turbines import WindTurbine
from py_wake.wind_turbines.power_ct_functions import PowerCtFunctionList, PowerCtTabular

farm = json.load(sys.stdin)
curves = [
    PowerCtTabular(each["wind_speed"], each["power_kw"], "kW", each["thrust_coefficient"])
    for each in farm["curves"]
]
turbine = WindTurbine("", farm["diameter"], farm["hub_height"], PowerCtFunctionList("mode", curves))
model = Niayifar_PorteAgel_2016(UniformSite(ti=farm["turbulence"]), turbine)
steps = {"wd": farm["direction"], "ws": farm["speed"], "time": True}
powers = [model(farm["x"], farm["y"], **steps, mode=np.array(modes)).Power for modes in farm["cases"]]
print(json.dumps([(each.values.mean(axis=1) / 1e3).tolist() for each in powers]))
