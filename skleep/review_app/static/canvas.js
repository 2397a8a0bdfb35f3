// Drawing in CSS pixels, sharp on any screen.

export const INK = "#1c2430";
export const QUIET = "#566070";
export const UNSCORED = "#d5d9df";
export const MARK_COLOURS = { arousal: "#b3541e", artefact: "#566070" };
export const NOTE = "#0b7a75";
// The room for labels, which both plots share.
export const LEFT = 104;
const FONT = "11px system-ui, sans-serif";

export class Pen {
  /** Sizes the canvas to its box, and clears it. */
  constructor(canvas) {
    const scale = window.devicePixelRatio;
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    canvas.width = Math.round(this.width * scale);
    canvas.height = Math.round(this.height * scale);
    this.context = canvas.getContext("2d");
    this.context.scale(scale, scale);
    this.context.textBaseline = "middle";
  }

  box(x, y, width, height, colour) {
    this.context.fillStyle = colour;
    this.context.fillRect(x, y, width, height);
  }

  line(x1, y1, x2, y2, colour, dashes = []) {
    const crisp = (position) => Math.floor(position) + 0.5;
    this.context.strokeStyle = colour;
    this.context.setLineDash(dashes);
    this.context.beginPath();
    this.context.moveTo(crisp(x1), crisp(y1));
    this.context.lineTo(crisp(x2), crisp(y2));
    this.context.stroke();
    this.context.setLineDash([]);
  }

  /** Draw nothing outside a box. */
  within(x, y, width, height, draw) {
    this.context.save();
    this.context.beginPath();
    this.context.rect(x, y, width, height);
    this.context.clip();
    draw();
    this.context.restore();
  }

  widthOf(boldWords) {
    this.context.font = `600 ${FONT}`;
    return this.context.measureText(boldWords).width;
  }

  text(words, x, y, { align = "left", colour = QUIET, bold = false, maxWidth } = {}) {
    this.context.font = bold ? `600 ${FONT}` : FONT;
    this.context.textAlign = align;
    this.context.fillStyle = colour;
    this.context.fillText(words, x, y, maxWidth);
  }
}
