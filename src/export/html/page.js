// Makes the page interactive, by the plan that publish/web/plan.rs describes. Every picture was drawn beforehand.
"use strict";

/** @typedef {number[]} Point */

/** Resolves once the page can be explored. */
const ready = (async () => {
  const byId = (/** @type {string} */ id) => document.getElementById(id);
  const [page, still, slider] = ["page", "still", "frame"].map(byId);
  const movie = document.createElementNS(page.namespaceURI, "g");
  const stored = document.querySelectorAll("script[type]");
  const [index, ...blobs] = await Promise.all([...stored].map((element) => inflate(element.textContent)));
  const [plan, fragments] = JSON.parse(new TextDecoder().decode(index));
  const slots = new Map([...still.querySelectorAll("[data-id]")].map((slot) => [slot.dataset.id, slot]));
  const originals = new Map([...slots].map(([id, slot]) => [id, slot.innerHTML]));

  /** Decodes base 64 and inflates the result. @param {string} text */
  async function inflate(text) {
    const letters = atob(text);
    const bytes = new Uint8Array(letters.length);
    for (let n = 0; n < bytes.length; n++) bytes[n] = letters.charCodeAt(n);
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    return new Uint8Array(await new Response(stream).arrayBuffer());
  }
  // Each byte of a blob is stored as its difference from a prediction; blob.rs has the layout.
  blobs.forEach((stored, index) => {
    const [row, plane] = [0, 4].map((at) => new DataView(stored.buffer).getUint32(at, true));
    const bytes = (blobs[index] = stored.subarray(8));
    const at = (n) => (n < 0 ? 0 : bytes[n]);
    for (let n = 0; n < bytes.length; n++) {
      if (row) {
        const near = at(n - 1) + at(n - row) + at(n - plane);
        const far = at(n - row - 1) + at(n - plane - 1) + at(n - plane - row);
        bytes[n] += Math.floor((2 * near - far + 1) / 3);
      } else bytes[n] += at(n - 1);
    }
  });

  /** The number at `offset` in a blob that holds `count` numbers. @type {(blob: number, count: number, offset: number) => number} */
  function code(blob, count, offset) {
    let number = 0;
    for (let n = offset; n < blobs[blob].length; n += count) number = 256 * number + blobs[blob][n];
    return number;
  }

  /** Applies an affine transform, given by its rows, to a point. @type {(rows: number[][], point: Point) => Point} */
  const apply = (rows, point) => rows.map((row) => point.reduce((sum, x, n) => sum + row[n] * x, row.at(-1)));
  /** @type {(value: number, min: number, max: number) => number} */
  const clamp = (value, min, max) => Math.min(Math.max(value, min), max);
  /** @type {(rect: Point[], point: Point) => boolean} */
  const contains = ([min, max], point) => point.every((x, n) => x >= min[n] && x <= max[n]);

  // ---- Swapping fragments of SVG

  /** Shows fragments once their images are decoded, so that nothing flickers. Resolves when they are shown or outdated. */
  function swap(owner, wanted, put) {
    if (owner.wanted === wanted) return owner.shown;
    owner.wanted = wanted;
    const urls = wanted.flatMap((fragment) => fragments[fragment].match(/(?<= href=")data:image[^"]+/g) ?? []);
    const pictures = urls.map((src) => Object.assign(new Image(), { src }));
    const decoded = Promise.allSettled(pictures.map((picture) => picture.decode()));
    owner.shown = decoded.then(() => owner.wanted === wanted && put(wanted.map((fragment) => fragments[fragment])));
    return owner.shown;
  }

  /** Shows one frame of a stack of slices or of a turntable. */
  function showSetFrame(frameSet, frame) {
    frameSet.frame = frame;
    const fill = (html) => frameSet.slots.forEach((id, n) => slots.has(id) && (slots.get(id).innerHTML = html[n]));
    return swap(frameSet, frameSet.frames[frame], fill);
  }

  // ---- Cursors

  /** How far along its normal a view's plane is now. */
  const depthOf = ({ stack, depth }) => (stack ? depth + ((stack.frame ?? stack.start) - stack.start) * stack.step : depth);

  /** The point of the figure that a view shows at a place in its plane, or null where a projection shows nothing. */
  function sourcePoint(view, place) {
    if (!view.sources) return apply(view.figure_from_view, [...place, depthOf(view)]);
    const { blob, counts, step } = view.sources;
    const [i, j] = place.map((x, n) => clamp(Math.floor((x - view.sources.origin[n]) / step), 0, counts[n] - 1));
    const count = counts[0] * counts[1];
    const codes = [0, 1, 2].map((axis) => code(blob, 3 * count, axis * count + j * counts[0] + i));
    return codes[0] ? codes.map((steps, n) => view.sources.least[n] + (steps - 1) * view.sources.unit) : null;
  }

  /** The index of the nearest to `point` of `count` stored points, or -1 if none is within `reach`. */
  function nearestIndex({ blob, least, unit }, count, point, reach) {
    const [x, y, z] = point.map((along, n) => (along - least[n]) / unit + 1);
    let [nearest, least2] = [-1, (reach / unit) ** 2];
    for (let n = 0; n < count; n++) {
      const first = code(blob, 3 * count, n);
      if (!first || (first - x) ** 2 > least2) continue;
      const distance2 = (first - x) ** 2 + (code(blob, 3 * count, count + n) - y) ** 2 + (code(blob, 3 * count, 2 * count + n) - z) ** 2;
      if (distance2 < least2) [nearest, least2] = [n, distance2];
    }
    return nearest;
  }

  /** The place in a surface's picture that shows the point nearest to a cursor, or null if none is near. */
  function placeOnSurface({ sources, reach }, cursor) {
    const [across, down] = sources.counts;
    const n = nearestIndex(sources, across * down, cursor, reach);
    return n < 0 ? null : [n % across, Math.floor(n / across)].map((square, axis) => sources.origin[axis] + (square + 0.5) * sources.step);
  }

  /** Whether a view shows the voxel that a cursor is in. */
  function showsCursor(view, cursor) {
    const [u, v, depth] = apply(view.view_from_figure, cursor);
    if (!view.sources) return Math.abs(depth - depthOf(view)) <= view.voxel / 2 + 1e-6;
    const seen = sourcePoint(view, [u, v]);
    return seen && Math.hypot(...seen.map((x, n) => x - cursor[n])) < 0.9 * view.voxel;
  }

  function drawCrosshair(view, cursor) {
    const { gap, color, width, dashes, is_solid } = view.crosshair;
    const slot = slots.get(view.id).querySelector('[data-id=""]');
    const center = view.reach ? placeOnSurface(view, cursor) : apply(view.view_from_figure, cursor).slice(0, 2);
    if (!center) return slot.replaceChildren();
    const area = view.crosshair.area.map((corner) => corner.map((x, n) => (view.reach ? x + center[n] : x)));
    let d = "";
    for (const [axis, sign] of [[0, -1], [0, 1], [1, -1], [1, 1]]) {
      const at = (along) => center.map((x, n) => (n === axis ? clamp(along, area[0][n], area[1][n]) : x));
      const ends = [at(center[axis] + sign * gap), at(sign * Infinity)];
      if (contains(area, ends[0])) d += "M" + ends.map((end) => apply(view.page_from_plane, end)).join("L");
    }
    const pattern = (is_solid ?? showsCursor(view, cursor)) ? "none" : dashes;
    const path = `<path d="${d}" fill="none" stroke="${color}" stroke-width="${width}" stroke-dasharray="${pattern}"/>`;
    // A surface has every colour, so its lines bring their own contrast.
    const halo = view.reach ? `<path d="${d}" fill="none" stroke="#0000008c" stroke-width="${2 * width}"/>` : "";
    slot.innerHTML = halo + path;
  }

  /** Moves a cursor to the point nearest to `to` that lies in a slice of each of its views. */
  async function moveCursor(link, to) {
    const views = plan.views.filter((view) => plan.links[view.link] === link);
    const stacked = views.filter((view) => view.stack);
    const frameOf = ({ stack, depth, view_from_figure }) => {
      const steps = Math.round((apply(view_from_figure, to)[2] - depth) / stack.step);
      return clamp(stack.start + steps, 0, stack.frames.length - 1);
    };
    for (const view of stacked.slice().reverse()) {
      const [u, v] = apply(view.view_from_figure, to);
      to = apply(view.figure_from_view, [u, v, view.depth + (frameOf(view) - view.stack.start) * view.stack.step]);
    }
    link.cursor = to;
    const isAway = Math.hypot(...to.map((x, n) => x - link.at[n])) > 1e-4;
    for (const id of link.fixed) slots.get(id)?.classList.toggle("fixed", isAway);
    for (const id of link.followers) slots.get(id)?.classList.toggle("away", isAway);
    for (const [id, read] of link.readouts) {
      const layers = new Set(plan.views.flatMap((view) => (read.includes(view.id) ? view.layers : [])));
      rewriteReadout(id, isAway && readings([...layers], to));
    }
    showReadings(link.layers, to);
    await Promise.all(stacked.map((view) => showSetFrame(view.stack, frameOf(view))));
    for (const view of views) if (view.crosshair) drawCrosshair(view, link.cursor);
  }

  /** Moves a view's cursor by `count` slices, which may be negative. */
  function step(view, count) {
    const link = plan.links[view.link];
    const [u, v] = apply(view.view_from_figure, link.cursor ?? link.at);
    return moveCursor(link, apply(view.figure_from_view, [u, v, depthOf(view) + count * view.stack.step]));
  }

  // ---- Values

  /** A label and a text for the point's coordinates, and for each layer's value there. @type {(layers: number[], point: Point) => string[][]} */
  function readings(layers, point) {
    const coordinates = point.map((x) => String(+x.toFixed(plan.decimals) + 0).replace("-", "−"));
    const lines = layers.map((layer) => {
      const { name, shape, index_from_figure, tables, vertices } = plan.layers[layer];
      const [i, j, k] = vertices ? [nearestIndex(vertices, shape[0], point, vertices.reach), 0, 0] : apply(index_from_figure, point).map(Math.floor);
      if (!contains([[0, 0, 0], shape.map((count) => count - 1)], [i, j, k])) return [name, "outside"];
      const [count, offset] = [shape[0] * shape[1] * shape[2], i + shape[0] * (j + shape[1] * k)];
      const texts = tables.map(({ blob, texts }) => texts[code(blob, count, offset)]);
      return [name, texts.filter(Boolean).join(", ")];
    });
    return [["x, y, z", `${coordinates.join(", ")} mm`], ...lines];
  }

  /** Shows the readings at a point under the figure, or clears them if the point is null. */
  function showReadings(layers, point) {
    const make = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
    const lines = point ? readings(layers, point) : [];
    byId("readings").replaceChildren(...lines.map(([name, text]) => {
      const line = make("span", `  ${text}`);
      line.prepend(make("i", name));
      return line;
    }));
  }

  /** Replaces the lines of a readout on the page, or restores the original ones if `lines` is false. */
  function rewriteReadout(id, lines) {
    const slot = slots.get(id);
    slot.innerHTML = originals.get(id);
    const [first, ...rest] = slot.querySelectorAll("text");
    if (!lines || !first) return;
    first.setAttribute("font-family", "system-ui, sans-serif");
    const size = first.getAttribute("font-size");
    const texts = rest.length ? lines : [lines.flat()];
    first.replaceWith(...texts.map((words, n) => {
      const text = Object.assign(first.cloneNode(), { textContent: words.join("  ") });
      text.setAttribute("y", 1.2 * size * n);
      return text;
    }));
    rest.forEach((element) => element.remove());
  }

  // ---- The animation

  let timer = null;

  function showFrame(frame) {
    slider.value = frame;
    byId("count").textContent = `${frame + 1} / ${plan.film.frames.length}`;
    const isStill = frame === plan.film.still && timer === null;
    showReadings([], null);
    return swap(movie, isStill ? [] : plan.film.frames[frame], (html) => {
      movie.innerHTML = html.join("");
      page.replaceChildren(isStill ? still : movie);
    });
  }

  function play(isOn) {
    clearInterval(timer);
    // Each frame is waited for. On a slow machine, frames would otherwise be outdated before they were decoded.
    let isWaiting = false;
    const next = async () => {
      if (isWaiting) return;
      isWaiting = true;
      await showFrame((+slider.value + 1) % plan.film.frames.length);
      isWaiting = false;
    };
    timer = isOn ? setInterval(next, 1000 / plan.film.fps) : null;
    byId("play").textContent = isOn ? "Pause" : "Play";
    return showFrame(+slider.value);
  }

  if (plan.film) {
    byId("player").hidden = false;
    slider.max = plan.film.frames.length - 1;
    slider.oninput = () => play(false);
    byId("play").onclick = () => play(timer === null);
    showFrame(plan.film.still);
  }

  // ---- The pointer and the keys

  /** A pointer's place on the page, in millimetres. @param {MouseEvent} event */
  function placeOf({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(page.getScreenCTM().inverse());
    return [x, y];
  }

  /** The topmost row, turntable or view at a place. Only the still frame has any. */
  function targetAt(place) {
    const isAt = ({ area }) => contains(area.rect, apply(area.from_page, place));
    return still.isConnected ? [...plan.views, ...plan.turntables, ...plan.rows].filter(isAt).sort((a, b) => a.area.order - b.area.order).pop() : undefined;
  }

  /** Sends a view's cursor to what the view shows at a place on the page. */
  function pointAt(view, place) {
    const link = plan.links[view.link];
    const inPlane = apply(view.area.from_page, place).map((x, n) => clamp(x, view.area.rect[0][n], view.area.rect[1][n]));
    if (view.reach && !sourcePoint(view, inPlane)) return;
    const depth = apply(view.view_from_figure, link.cursor ?? link.at)[2];
    return moveCursor(link, sourcePoint(view, inPlane) ?? apply(view.figure_from_view, [...inPlane, depth]));
  }

  /** Shows a frame of a turntable, wrapping round at its ends. @type {(turntable: object, frame: number) => Promise<void>} */
  const spin = (turntable, frame) => showSetFrame(turntable, ((frame % turntable.frames.length) + turntable.frames.length) % turntable.frames.length);

  let [drag, lastTarget, scrolled] = [null, plan.views.find((view) => view.stack) ?? plan.turntables[0], 0];

  page.onpointerdown = (event) => {
    const place = placeOf(event);
    const target = event.button === 0 && targetAt(place);
    if (!target) return;
    if (target.at) return moveCursor(plan.links[target.link], target.at);
    if (target.frames) {
      const from = target.frame ?? 0;
      const perMm = target.frames.length / (2 * (target.area.rect[1][0] - target.area.rect[0][0]));
      const across = (point) => apply(target.area.from_page, point)[0];
      drag = (to) => spin(target, from + Math.round((across(to) - across(place)) * perMm));
    } else if (target.link !== null) {
      drag = (to) => pointAt(target, to);
    }
    lastTarget = target;
    return drag?.(place);
  };
  window.onpointerup = window.onpointercancel = () => (drag = null);
  window.onpointermove = (event) => {
    const place = placeOf(event);
    if (drag) return drag(place);
    const target = targetAt(place);
    page.style.cursor = !target ? "" : target.at ? "pointer" : target.frames ? "ew-resize" : "crosshair";
    const link = plan.links[lastTarget?.link ?? 0];
    if (target?.layers) showReadings(target.layers, sourcePoint(target, apply(target.area.from_page, place)));
    else if (link && still.isConnected) showReadings(link.layers, link.cursor ?? link.at);
  };

  /** Steps a view through its slices, or turns a viewport. */
  const advance = (target, count) => (target.stack ? step(target, count) : spin(target, (target.frame ?? 0) + count));

  page.onwheel = (event) => {
    const target = targetAt(placeOf(event));
    if (!target?.stack || event.ctrlKey) return;
    event.preventDefault();
    // A notch is one slice, and a touchpad's small moves add up to one.
    scrolled += clamp(-event.deltaY / (event.deltaMode ? 1 : 40), -1, 1);
    const count = Math.trunc(scrolled);
    [lastTarget, scrolled] = [target, scrolled - count];
    return advance(target, count);
  };
  page.onkeydown = (event) => {
    const count = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1 }[event.key];
    if (!count || !(lastTarget?.stack || lastTarget?.frames) || !still.isConnected) return;
    event.preventDefault();
    return advance(lastTarget, count);
  };

  byId("reset").onclick = () => {
    if (plan.film) {
      slider.value = plan.film.still;
      play(false);
    }
    plan.turntables.forEach((turntable) => spin(turntable, 0));
    plan.links.forEach((link) => moveCursor(link, link.at));
  };
  const hints = [
    [plan.links.length, "Click a view to move the cursor."],
    [plan.views.some((view) => view.stack), "Scroll through the slices."],
    [plan.rows.length, "Click a row to go there."],
    [plan.turntables.length, "Drag a 3D view to turn it."],
    [!plan.links.length && plan.views.length, "Point at a view to read its values."],
  ];
  byId("help").textContent = hints.filter(([applies]) => applies).map(([, hint]) => hint).join(" ");
  byId("reset").hidden = !(plan.links.length || plan.turntables.length || plan.film);
  page.classList.add("live");
  if (plan.links.length) showReadings(plan.links[0].layers, plan.links[0].at);
})();
