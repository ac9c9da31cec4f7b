const cases = dataIn("viewer-data");
const pictures = dataIn("picture-data");
const ROLES = ["reference", "test"];
const ENLARGED_BELOW = 200;

const currentCase = () => cases[byId("case").value];
const currentMeasure = () => Number(byId("measures").querySelector(":checked").value);
const isLifted = (preview) => preview.lifted && byId("lift").checked;

function fill(id, name, content, note = "") {
  byId(id).querySelector("bdi").textContent = name;
  byId(id).querySelector(".frame").replaceChildren(content);
  byId(id).querySelector(".note").textContent = note;
}

function showPreview(role, preview, commonWhite, moment) {
  byId(role).hidden = !preview;
  if (!preview) return;
  const isDetail = preview.detail && byId("detail").checked;
  const white = commonWhite ?? preview.white;
  const place = preview.display ? `${preview.display} at ${numberText(preview.lux)} lux` : preview.summary;
  const image = element("img", {
    src: pictures[(isLifted(preview) ? preview.lifted : preview)[isDetail ? "detail" : "whole"]],
    alt: `The ${role} image: ${place}`,
    className: isDetail ? "actual" : Math.max(...preview.size) < ENLARGED_BELOW ? "enlarged" : "",
    decoding: "sync",
  });
  if (white !== preview.white) {
    for (const channel of byId(`expose-${role}`).firstElementChild.children) {
      channel.setAttribute("slope", preview.white / white);
    }
    image.style.filter = `url(#expose-${role})`;
  }
  const level = preview.isLight && `white is ${numberText(white, 3)}\u00a0cd/m²`;
  const notes = [moment, place, level, isLifted(preview) && "shadows lifted"];
  fill(role, currentCase()[role], image, notes.filter(Boolean).join("; "));
}

function showMap(frame) {
  const { label, mapless } = currentCase().measures[currentMeasure()];
  const src = pictures[frame[`map${currentMeasure()}`]];
  const absence = mapless ? `${label} gives no map.` : "This map is left out, to keep the report quick and small.";
  const content = src ? element("img", { src, alt: `The map of ${label}`, decoding: "sync" }) : element("p", {}, absence);
  fill("map", label, content, src && currentCase().frames.length > 1 ? "One colour scale for every light level" : "");
}

function caveat(preview) {
  const { size: [width, height], detail, corner, display } = preview;
  const size = `${width}×${height}`;
  const reduction = byId("detail").checked
    ? `A crop of the ${size} image from column ${corner?.[0]}, row ${corner?.[1]}; the map covers all of it.`
    : `Reduced from ${size}, which hides fine distortion.`;
  const exposure = isLifted(preview)
    ? "The picture is mostly dark, so its light is drawn on a logarithmic scale, which exaggerates any glow."
    : byId("exposure").checked
      ? "All light levels share one white, so dimmer looks dimmer."
      : "Each picture is scaled to its own white, as if the eye had adapted to it.";
  const guide = "The pictures are a guide, and may be compressed; the scores come from the files themselves.";
  const omission = currentCase().omitsLevels && "Some of this image’s light levels are left out.";
  const { colour } = currentCase().measures[currentMeasure()];
  return [omission, colour && `Colour: ${colour}.`, detail && reduction, display && exposure, guide].filter(Boolean).join(" ");
}

function showFrame() {
  const { frames } = currentCase();
  const frame = frames[byId("level").value];
  const whites = frames.flatMap((each) => ROLES.filter((role) => each[role]).map((role) => each[role].white));
  const light = frame.lux === null ? "" : `${numberText(frame.lux)} lux`;
  byId("lux").textContent = light;
  byId("level").setAttribute("aria-valuetext", light);
  byId("light").hidden = frames.length < 2;
  byId("detail").parentElement.hidden = !frame.test.detail;
  byId("lift").parentElement.hidden = !frame.test.lifted;
  const canShareWhite = frame.test.display && !isLifted(frame.test) && new Set(whites).size > 1;
  byId("exposure").parentElement.hidden = !canShareWhite;
  const commonWhite = canShareWhite && byId("exposure").checked ? Math.max(...whites) : null;
  for (const role of ROLES) showPreview(role, frame[role], commonWhite, frame.moment);
  showMap(frame);
  byId("measures").querySelectorAll("b").forEach((score, index) => (score.textContent = frame.scores[index]));
  byId("caveat").textContent = caveat(frame.test);
}

function showCase(level, metric) {
  const { frames, measures, start } = currentCase();
  Object.assign(byId("level"), { max: frames.length - 1, value: level ?? start });
  const asked = measures.findIndex((measure) => measure.metric === metric);
  const mapped = measures.findIndex((_, index) => frames[start][`map${index}`]);
  const chosen = asked >= 0 ? asked : Math.max(mapped, 0);
  const choices = measures.map(({ label }, value) => {
    const radio = element("input", { type: "radio", name: "measure", value, checked: value === chosen });
    return element("label", {}, radio, " ", element("bdi", {}, label), " ", element("b", {}));
  });
  byId("measures").replaceChildren(byId("measures").firstElementChild, ...choices);
  showFrame();
}

function openCase(index, level, metric) {
  byId("case").value = index;
  showCase(level, metric);
  byId("pictures").scrollIntoView();
  byId(byId("light").hidden ? "case" : "level").focus({ preventScroll: true });
}

byId("case").append(...cases.map(({ label }, index) => new Option(label, index)));
byId("case").onchange = () => showCase();
for (const id of ["level", "measures", "detail", "lift", "exposure"]) byId(id).oninput = showFrame;
showCase();

