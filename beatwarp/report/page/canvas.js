// Drawing on a canvas, in CSS pixels.

const INK = "#1b2530";
const MUTED = "#566270";
const ACCENT = "#0b5394";
const NOISE_FILL = "#66727f30";
const FONT = getComputedStyle(document.body).fontFamily;

const PAPER_RESOLUTION = 3;

class Pen {
  /** Clears the canvas, and gives it the resolution of the screen or of paper. */
  constructor(canvas) {
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    const resolution = state.onPaper ? PAPER_RESOLUTION : devicePixelRatio;
    canvas.width = Math.round(this.width * resolution);
    canvas.height = Math.round(this.height * resolution);
    this.context = canvas.getContext("2d");
    this.context.scale(resolution, resolution);
    this.context.lineJoin = "round";
    // PDF viewers darken thin lines on a transparent ground.
    if (state.onPaper) this.box(0, 0, this.width, this.height, "white");
  }

  box(x, y, width, height, colour) {
    this.context.fillStyle = colour;
    this.context.fillRect(x, y, width, height);
  }

  /** Through points [x, y]. It breaks where y is not finite. */
  line(points, colour, width = 1.5, dash = []) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width });
    this.context.setLineDash(dash);
    this.#trace(points);
    this.context.stroke();
  }

  area(points, colour) {
    this.context.fillStyle = colour;
    this.#trace(points);
    this.context.fill();
  }

  text(text, x, y, { colour = MUTED, align = "center", bold = false } = {}) {
    const font = `${bold ? "bold 13px" : "11px"} ${FONT}`;
    Object.assign(this.context, { font, fillStyle: colour, textAlign: align });
    this.context.textBaseline = "middle";
    this.context.fillText(text, x, y);
  }

  /** The marker of a label, reaching `r` from its centre. */
  marker(label, x, y, r) {
    const colour = LABELS[label].colour + (label === N ? "80" : "c0");
    if (label === V) this.box(x - r, y - r, 2 * r, 2 * r, colour);
    else if (label === S)
      this.area(
        [
          [x, y - 1.5 * r],
          [x + 1.4 * r, y + r],
          [x - 1.4 * r, y + r],
        ],
        colour,
      );
    else if (label === Q)
      this.line([[x - r, y - r], [x + r, y + r], [], [x - r, y + r], [x + r, y - r]], colour, 1);
    else this.dot(x, y, r, colour);
  }

  dot(x, y, r, colour) {
    this.context.fillStyle = colour;
    if (r < 1.5) return this.context.fillRect(x - r, y - r, 2 * r, 2 * r); // far quicker
    this.context.beginPath();
    this.context.arc(x, y, r, 0, 2 * Math.PI);
    this.context.fill();
  }

  #trace(points) {
    let down = false;
    this.context.beginPath();
    for (const [x, y] of points) {
      if (Number.isFinite(y)) this.context[down ? "lineTo" : "moveTo"](x, y);
      down = Number.isFinite(y);
    }
  }
}

/** Runs `draw` when the canvas gets a size, and once a frame at most after the named state changes. */
function keepDrawn(canvas, names, draw) {
  let waiting = false;
  function request() {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      if (canvas.clientWidth) draw();
    });
  }
  new ResizeObserver(request).observe(canvas);
  watch(names, request);
  watch(["onPaper"], () => canvas.clientWidth && draw()); // printing waits for no frame
  return request;
}

function setUpPrinting() {
  const moveTo = (onPaper) => {
    document.documentElement.classList.toggle("paper", onPaper);
    update({ onPaper });
  };
  let scrolled;
  window.onbeforeprint = () => {
    scrolled = scrollY;
    moveTo(true);
  };
  window.onafterprint = () => {
    moveTo(false);
    scrollTo(0, scrolled);
  };
}
