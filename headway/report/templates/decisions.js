/* In the view from above: the predicted path, the object that each controller has chosen, and its reason. */

const ROLE_COLOURS = { aeb: "#e5322d", lsf: "#19a7ce" }, NO_OBJECT = -2, UNKNOWN_OBJECT = -1;
const PIVOT = 3, SENSOR_DELAY = 0.1, PATH_LENGTH = 70;

/** The reverse of decisions.py: [role, reason, actor] of each controller. */
function decisionsAt(time) {
  return Object.entries(shown.decisions).map(([role, [steps, reasons, actors]]) => {
    let n = 0, start = steps[0];
    while (n + 1 < steps.length && (start += steps[n + 1]) <= time * 1000) n++;
    return [role, reasons[n], actors[n]];
  });
}

function inFrame(pen, [x, y, heading], paint) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(heading);
  pen.setLineDash([]);
  pen.beginPath();
  paint();
  pen.restore();
}

/** The circle that the yaw rate gives, as wide as our car, for up to a quarter turn. */
function drawPath(pen, time) {
  if (!decisionsAt(time).length) return;
  const curvature = (valueAt("curvature", time) ?? 0) / 100 || 1e-9, length = Math.min(PATH_LENGTH, 1.57 / Math.abs(curvature));
  inFrame(pen, poseAt(0, time), () => {
    for (let n = 0; n <= 40; n++) {
      const turn = (curvature * length * n) / 40;
      pen.lineTo(Math.sin(turn) / curvature - PIVOT, (2 * Math.sin(turn / 2) ** 2) / curvature);
    }
    Object.assign(pen, { lineWidth: shown.ego[1], strokeStyle: "#ffe25a66" }).stroke();
  });
}

/** A frame around a chosen actor, and a ring where the sensor reported what is no actor. */
function drawChoices(pen, time) {
  for (const [role, , actor] of decisionsAt(time)) {
    const style = { lineWidth: 0.2, strokeStyle: ROLE_COLOURS[role] }, room = role === "aeb" ? 0.35 : 0.65;
    if (actor > 0 && valueAt(`x${actor}`, time) !== null) {
      const [, length, width] = shown.actors[actor - 1];
      inFrame(pen, poseAt(actor, time), () => Object.assign(pen, style).strokeRect(-length / 2 - room, -width / 2 - room, length + 2 * room, width + 2 * room));
    } else if (role === "aeb" && shown.curves.aeb_range) {
      // Not interpolated, as two samples may be of two objects.
      const n = Math.max(shown.curves.time.findLastIndex((moment) => moment <= time), 0), ahead = shown.curves.aeb_range[n];
      if (ahead !== null) inFrame(pen, poseAt(0, Math.max(shown.curves.time[n] - SENSOR_DELAY, 0)), () => {
        pen.arc(ahead, shown.curves.aeb_lateral_offset[n], 0.8, 0, 2 * Math.PI);
        Object.assign(pen, style).stroke();
      });
    }
  }
}

function objectName(actor) {
  if (actor === UNKNOWN_OBJECT) return "an object of the sensor's list";
  return actor > 0 ? `actor ${actor} (${shown.actors[actor - 1][0]})` : "clutter or a ghost";
}

function tellReasons(time, active) {
  const aebAction = active.includes("Emergency braking") ? " brakes" : active.includes("Collision warning") ? " warns" : " does not act";
  byId("why").replaceChildren(...decisionsAt(time).map(([role, reason, actor]) => {
    const object = actor === NO_OBJECT ? "" : ` Its object is ${objectName(actor)}.`;
    const line = element("p", `${role === "aeb" ? `AEB${aebAction}` : "LSF"}: ${data.reasons[role][reason] ?? `reason ${reason}`}.${object}`);
    line.style.borderColor = ROLE_COLOURS[role];
    return line;
  }));
}
