def with_gain(run, gain, offset=0.0):
    """The same stored run, with another calibration of its channel z."""
    source = run.channels["z"].source.model_copy(update={"gain": gain, "offset": offset})
    channel = run.channels["z"].model_copy(update={"source": source})
    return run.model_copy(update={"channels": run.channels | {"z": channel}})
