"""Where the released modules and names of this package are now. `headway_fmu.old_paths` keeps them importable."""

MIN_SWERVE_SPEED = 6.0
"""m/s. A released constant of `perception.encounter` that nothing here uses any more."""

MODULES: dict[str, str] = {
    "headway_controllers.aeb.override": "headway_controllers.aeb.driver",
    "headway_controllers.perception": "",
    "headway_controllers.perception.detections": "headway_controllers.tracking.detections",
    "headway_controllers.perception.ego": "headway_controllers.tracking.ego",
    "headway_controllers.perception.encounter": "headway_controllers.prediction.collision",
    "headway_controllers.perception.handover": "headway_controllers.selection.target_output",
    "headway_controllers.perception.lateral": "headway_controllers.tracking.lateral",
    "headway_controllers.perception.longitudinal": "headway_controllers.tracking.longitudinal",
    "headway_controllers.perception.planar": "headway_controllers.tracking.planar",
    "headway_controllers.perception.plane": "headway_controllers.tracking.outline",
    "headway_controllers.perception.ports": (
        "headway_controllers.selection.ports headway_controllers.tracking.object_list"
    ),
    "headway_controllers.perception.relevance": "headway_controllers.selection.relevance",
    "headway_controllers.perception.report": "headway_controllers.tracking.measurement",
    "headway_controllers.perception.road": "headway_controllers.prediction.road",
    "headway_controllers.perception.selector": "headway_controllers.selection.selector",
    "headway_controllers.perception.single_target": "headway_controllers.tracking.single_target",
    "headway_controllers.perception.track": "headway_controllers.tracking.track",
    "headway_controllers.perception.tracker": "headway_controllers.tracking.tracker",
    "headway_controllers.selector": "headway_controllers.selection.selector",
}
RENAMED: dict[str, dict[str, str]] = {
    "headway_controllers.perception.encounter": {
        "MIN_MOVER_SPEED": "headway_controllers.prediction.collision.MIN_DRIVING_SPEED",
        "MIN_SWERVE_SPEED": "headway_controllers.moves.MIN_SWERVE_SPEED",
        "Guess": "headway_controllers.prediction.collision.MotionHypothesis",
        "Encounter": "headway_controllers.prediction.collision.PredictedCollision",
        "needs_the_plane": "headway_controllers.prediction.collision.needs_2d_prediction",
        "encounter": "headway_controllers.prediction.collision.predict_collision",
        "is_described": "headway_controllers.tracking.measurement.is_described",
    },
    "headway_controllers.perception.handover": {"Handover": "headway_controllers.selection.target_output.TargetOutput"},
    "headway_controllers.perception.plane": {"Mover": "headway_controllers.tracking.outline.ObjectState"},
    "headway_controllers.perception.relevance": {
        "MIN_CLOSING_SPEED": "headway_controllers.selection.relevance.MIN_ASSUMED_CLOSING_SPEED"
    },
    "headway_controllers.perception.report": {"Report": "headway_controllers.tracking.measurement.Measurement"},
}
