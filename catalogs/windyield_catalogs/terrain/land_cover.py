"""The roughness length in m of each land-cover class.

The values are DTU Wind Energy's, from the default tables of windkit 2.2. Where those give water as 0, it is
0.0002 m here, as WAsP takes it.
"""

from wind_physics.wind.profile import WATER

# In the order of the legend, which the CORINE raster numbers 1 to 44.
_CORINE = {
    **{111: 1.0, 112: 0.8, 121: 0.7, 122: 0.1, 123: 0.5, 124: 0.01},  # towns, industry and transport
    **{131: 0.3, 132: 0.3, 133: 0.3, 141: 0.8, 142: 0.2},  # mines, dumps, building sites and parks
    **{211: 0.05, 212: 0.03, 213: 0.03, 221: 0.3, 222: 0.4, 223: 0.4},  # fields and permanent crops
    **{231: 0.03, 241: 0.1, 242: 0.15, 243: 0.2, 244: 0.5},  # pasture and mixed farmland
    **{311: 1.0, 312: 1.2, 313: 1.1, 321: 0.03, 322: 0.05, 323: 0.07, 324: 0.4},  # forest and scrub
    **{331: 0.003, 332: 0.05, 333: 0.03, 334: 0.2, 335: 0.005},  # bare ground and ice
    **{411: 0.05, 412: 0.03, 421: 0.02, 422: 0.005},  # wetland
    **dict.fromkeys((423, 511, 512, 521, 522, 523), WATER),
}
_ESA_CCI = {
    **{10: 0.1, 11: 0.1, 12: 0.2, 20: 0.05, 30: 0.2, 40: 0.3},  # cropland and its mosaics
    **{50: 1.5, 60: 1.0, 61: 1.0, 62: 0.8},  # broadleaved trees
    **{70: 1.5, 71: 1.5, 72: 1.5, 80: 1.2, 81: 1.2, 82: 1.2, 90: 1.5},  # needleleaved and mixed trees
    **{100: 0.2, 110: 0.1, 120: 0.1, 121: 0.2, 122: 0.2, 130: 0.03, 140: 0.01},  # shrubs, grass and moss
    **dict.fromkeys((150, 151, 152, 153), 0.05),  # sparse vegetation
    **{160: 0.8, 170: 0.6, 180: 0.1, 190: 1.0},  # flooded land, and towns
    **{200: 0.005, 201: 0.005, 202: 0.005, 210: WATER, 220: 0.003},  # bare ground, water and ice
}
_UNCLASSIFIED = float("nan")

CLASS_ROUGHNESS = {
    "corine": {
        **_CORINE,
        **dict(enumerate(_CORINE.values(), 1)),
        **dict.fromkeys((-128, 0, 48, 49, 50, 128, 255, 990, 995, 999), _UNCLASSIFIED),
    },
    "esa-cci": {**_ESA_CCI, 0: _UNCLASSIFIED},
}
_CORINE_FORESTS = (311, 312, 313)
FORESTS = {
    "corine": (*_CORINE_FORESTS, *(list(_CORINE).index(code) + 1 for code in _CORINE_FORESTS)),
    "esa-cci": (50, 60, 61, 62, 70, 71, 72, 80, 81, 82, 90, 160, 170),
}
