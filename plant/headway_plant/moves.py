"""Where the released modules and names of this package are now. `headway_fmu.old_paths` keeps them importable."""

MODULES: dict[str, str] = {
    "headway_plant.object_list": "headway_plant.sensing.object_list",
    "headway_plant.radar": "headway_plant.sensing.radar",
    "headway_plant.radar_clutter": "headway_plant.sensing.clutter",
    "headway_plant.radar_errors": "headway_plant.sensing.errors",
    "headway_plant.sensor": "headway_plant.sensing.sensor",
    "headway_plant.visibility": "headway_plant.sensing.visibility",
}
RENAMED: dict[str, dict[str, str]] = {}
