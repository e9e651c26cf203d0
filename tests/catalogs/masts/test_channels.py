import pytest

from windyield_catalogs.masts.channels import guess


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("name", "quantity", "height", "units", "boom"),
    [
        ("Spd80mN", "speed", 80, None, 0),
        ("Spd80mS", "speed", 80, None, 180),
        ("Spd80mSStd", "speed_std", 80, None, 180),
        ("Spd80M Nstd", "speed_std", 80, None, 0),
        ("Dir78mS", "direction", 78, None, 180),
        ("Speed 79,5 m A [m/s]", "speed", 79.5, "m/s", None),
        ("Speed 80 m A SD [m/s]", "speed_std", 80, "m/s", None),
        ("Ch2_Anem_85.00m_SW_Avg_m/s", "speed", 85, "m/s", 225),
        ("Ch14_Analog_0.00m_N_Avg_hPa", "pressure", 0, "hPa", 0),
        ("WS80_ms_Avg", "speed", 80, "m/s", None),
        ("WS80kmh", "speed", 80, "km/h", None),
        ("wind_speed_100m (km/h)", "speed", 100, "km/h", None),
        ("Speed 200ft (mph)", "speed", 60.96, "mph", None),
        ("WS80m (Hz)", "speed", 80, "unknown", None),
        ("WS2", "speed", None, None, None),
        ("Windgeschwindigkeit 100m", "speed", 100, None, None),
        ("u100", "eastward", 100, None, None),
        ("100m_v_component_of_wind", "northward", 100, None, None),
        ("T2M_degC", "temperature", 2, "degC", None),
        ("temperature_2m (°F)", "temperature", 2, "degF", None),
        ("P2m (h Pa)", "pressure", 2, "hPa", None),
        ("RH2m", "humidity", 2, None, None),
        ("100_m_hwd_mean_deg-n_true", "direction", 100, "degrees", 0),
        ("WSP 24h average [m/s]", "speed", None, "m/s", None),
        ("ws_10_min_avg", "speed", None, None, None),
        ("Wind speed 80m 10-min avg [m/s]", "speed", 80, "m/s", None),
        ("WS_60m_10min", "speed", 60, None, None),
        ("WS_82_5m", "speed", 82.5, None, None),
        ("WS82p5m", "speed", 82.5, None, None),
        ("WS_82_25m", "speed", None, None, None),
        ("WS_2_80m", "speed", 80, None, None),
        ("Mast101_50m_WS", "speed", 50, None, None),
        ("WTG12 wind speed", "speed", None, None, None),
        ("wind_speed_250hPa", "speed", None, None, None),
        ("WS_P50", "speed", None, None, None),
        ("WS 10m (0.1 m/s)", "speed", 10, "0.1 m/s", None),
        ("100m Wind Speed Dispersion (m/s)", "speed_std", 100, "m/s", None),
        ("DirectionUID_100.0m|Wind direction|L0.00|U360.00", "direction", 100, None, None),
    ],
)
def test_usual_names_are_understood_in_any_case(case, name, quantity, height, units, boom):
    found = guess(case(name))
    assert (found.quantity, found.height, found.units, found.boom) == (quantity, height, units, boom)


@pytest.mark.parametrize(
    "name",
    [
        *("Spd80mNMax", "Spd80mNTI", "Dir78mSStd", "wind_gusts_10m (km/h)", "100m Z-wind (m/s)", "BattMin"),
        *("pressure_msl (hPa)", "T2MDEW", "PTemp_C", "Power_kW", "Ch15_Vane_10.00m_SSE_GustDir_Deg"),
        *("WS_60_Min", "Spd80Min", "Anem_80m_Ch10_Min", "WS 80m 10-min min", "Pressure source"),
        *("Int Temp (°C)", "CR1000 Temp [deg C]", "Pod Humidity (%)", "Temp_in", "Cabinet temperature"),
    ],
)
def test_other_statistics_and_sensors_are_not_taken_for_wind(name):
    assert guess(name) is None
