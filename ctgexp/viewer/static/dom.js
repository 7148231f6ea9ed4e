// Making elements. Text is only ever set as text, so no id or note can become markup.

export const $ = (id) => document.getElementById(id);

/** `make("button.icon", { title }, "?")`. A child that is null or false is left out. */
export function make(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element[name] = value;
    else if (value != null) element.setAttribute(name, value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat().filter((child) => child || child === 0));
  return element;
}

/** Fill a group with buttons, from [value, label, title]. Gives a function that shows which are pressed. */
export function choices(group, options, choose) {
  const buttons = options.map(([value, label, title]) =>
    make("button", { title, "data-value": value, onclick: () => choose(value) }, label),
  );
  fill(group, buttons);
  return (isPressed) => buttons.forEach((button, i) => (button.ariaPressed = isPressed(options[i][0])));
}

/** Size a canvas for this screen, and give its context, which then counts in CSS pixels. */
export function context(canvas, width, height) {
  const [across, down] = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down)
    Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d", { alpha: false });
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  return pen;
}

/** Wrap a function so that it runs at most once a frame. */
export function eachFrame(run) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      run();
    });
  };
}

/** Use what a browser may refuse, as it does storage in a notebook's frame. */
export function ifAllowed(use) {
  try {
    return use();
  } catch {
    return undefined;
  }
}
