"""Operation by the hour: when turbines stop or run reduced, and what that costs a farm."""
