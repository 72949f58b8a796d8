function (root, { address, controls }) {
  const send = (message) => globalThis.gonb_comm?.send(address, JSON.stringify(message));
  const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  const inputs = [];
  const report = (finish) =>
    send({ time: performance.timeOrigin + performance.now(), finish, positions: inputs.map((input) => Number(input.value)) });

  root.style.cssText = "display:flex;flex-wrap:wrap;gap:6px 24px;align-items:center;padding:4px 0 8px";
  for (const { name, slider, options, position } of controls) {
    const label = add(root, "label", { style: "display:flex;gap:8px;align-items:center" });
    add(label, "span", { textContent: name });
    const input = slider ? add(label, "input", { type: "range", max: options.length - 1 }) : add(label, "select");
    const value = slider && add(label, "output", { textContent: options[position], style: "min-width:4em" });
    if (!slider) options.forEach((text, i) => input.add(new Option(text, i)));
    input.value = position;
    input.oninput = () => {
      if (slider) value.textContent = options[input.value];
      report(false);
    };
    inputs.push(input);
  }
  add(root, "button", { textContent: "Finish", title: "End this cell, so that others can run", onclick: () => report(true) });
  // Arrow keys belong to the control, not to the notebook's shortcuts.
  for (const input of inputs) input.dataset.lmSuppressShortcuts = "true";

  // Signs of life let the cell end if this page is closed.
  send({});
  const pulse = setInterval(() => (root.isConnected ? send({}) : clearInterval(pulse)), 5000);
}
