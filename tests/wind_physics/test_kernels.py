from wind_physics.numerics.kernels import kernel


def test_a_kernel_runs_where_its_cache_cannot_be_written(tmp_path, monkeypatch):
    """A file in a folder's place stops root too."""
    (tmp_path / "__pycache__").touch()
    (source := tmp_path / "installed.py").write_text("def twice(x):\n    return 2 * x\n")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(source))
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    module = {"__name__": "installed"}
    exec(compile(source.read_text(), source, "exec"), module)
    twice = kernel()(module["twice"])
    assert twice(21) == 42 and twice.stats.cache_path is None
