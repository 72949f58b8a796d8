function (root, { kernel, id }) {
  // The classic Notebook runs a script away from its place, just after adding root.
  root = root?.closest(".meanfield-controls") ?? document.querySelector(".meanfield-controls:not([data-taken])");
  root.dataset.taken = "";
  const config = JSON.parse(document.getElementById("jupyter-config-data")?.textContent ?? "{}");
  const base = config.appName ? config.baseUrl : document.body.dataset.baseUrl;
  if (base === undefined) return; // VS Code or an exported page: the text in root says what to do

  // The panels of a kernel share one websocket, for as long as any of them is on the page.
  const connect = () => {
    const url = new URL(`api/kernels/${encodeURIComponent(kernel)}/channels`, config.wsUrl || new URL(base, location.href));
    const session = Array.from(crypto.getRandomValues(new Uint32Array(4)), (n) => n.toString(16)).join("");
    url.protocol = url.protocol.replace("http", "ws");
    url.searchParams.set("session_id", session);
    if (config.token && (String(config.appendToken) === "true" || url.host !== location.host)) url.searchParams.set("token", config.token);
    const socket = Object.assign(new WebSocket(url), { session, sent: 0, panels: new Set() });
    const sweep = setInterval(() => [...socket.panels].some((panel) => panel.root.isConnected) || socket.close(), 30000);
    socket.onopen = () => socket.panels.forEach((panel) => panel.ask());
    socket.onmessage = ({ data }) => {
      if (typeof data !== "string" || !/meanfield-panel-|"restarting"|"dead"/.test(data)) return;
      const { content } = JSON.parse(data);
      socket.panels.forEach((panel) => panel.receive(content));
    };
    socket.onclose = () => {
      clearInterval(sweep);
      socket.panels.forEach((panel) => panel.lost());
    };
    return socket;
  };
  let socket, heard = false, retries = 0, waiting;
  // Moves are numbered, and each message from the kernel says which it has taken. Until it has taken
  // the latest, which is awaited, its positions are older than the page's.
  let moves = 0, awaited = 0;
  const join = () => {
    const sockets = (globalThis.meanfieldSockets ??= {});
    if (!(sockets[kernel]?.readyState <= WebSocket.OPEN)) sockets[kernel] = connect();
    socket = sockets[kernel];
    socket.panels.add(panel);
    panel.ask();
  };
  // A new socket can miss the first answers, so a message is followed up until one comes.
  const send = (data, attempt = 0) => {
    if (socket.readyState !== WebSocket.OPEN) return;
    const header = { msg_id: `${socket.session}-${socket.sent++}`, msg_type: "comm_msg", session: socket.session, username: "", version: "5.3", date: new Date().toISOString() };
    socket.send(JSON.stringify({ channel: "shell", header, parent_header: {}, metadata: {}, content: { comm_id: id, data: { page, ...data } } }));
    clearTimeout(waiting);
    waiting = setTimeout(() => (attempt < 6 ? send(data, attempt + 1) : turnOff("the kernel does not answer")), 200 * 2 ** attempt);
  };

  const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  const page = String(Math.random());
  root.textContent = "";
  const row = add(root, "fieldset", { style: "display:flex;flex-wrap:wrap;gap:6px 24px;align-items:center;border:0;margin:0;padding:4px 0;min-width:0" });
  const status = add(root, "div", { role: "status", style: "min-height:1.6em" });
  const veil = add(root, "style");
  let inputs = [], layout;

  // Arrow keys belong to a control, but Ctrl+S and Shift+Enter stay the notebook's.
  const claimKey = ({ target, key, ctrlKey, metaKey }) =>
    root.contains(target) && target.toggleAttribute("data-lm-suppress-shortcuts", !(ctrlKey || metaKey || key === "Enter"));
  const showControls = (controls, keepPositions) => {
    const wanted = JSON.stringify(controls.map(({ name, slider, options }) => [name, slider, options]));
    if (wanted !== layout) {
      // A control that stays as it was keeps its element, and so a drag that is under way.
      const old = inputs;
      inputs = controls.map(({ name, slider, options, position }, i) => {
        const key = JSON.stringify([name, slider, options]);
        if (old[i]?.key === key) return old[i];
        const label = add(row, "label", { style: "display:flex;gap:8px;align-items:center" });
        old[i]?.parentElement.replaceWith(label);
        add(label, "span", { textContent: name });
        const input = slider ? add(label, "input", { type: "range", max: options.length - 1 }) : add(label, "select");
        const value = slider && add(label, "output", { style: "min-width:4em" });
        if (!slider) options.forEach((text, k) => input.add(new Option(text, k)));
        const set = (k) => ((input.value = k), slider && (value.textContent = input.ariaValueText = options[k]));
        set(position);
        input.onfocus = () => addEventListener("keydown", claimKey, true);
        input.onblur = () => removeEventListener("keydown", claimKey, true);
        input.oninput = () => (set(input.value), send({ move: (awaited = ++moves), positions: inputs.map((each) => Number(each.value)) }));
        return Object.assign(input, { key, set });
      });
      old.slice(inputs.length).forEach((input) => input.parentElement.remove());
      layout = wanted;
    }
    if (!keepPositions) controls.forEach(({ position }, i) => Number(inputs[i].value) === position || inputs[i].set(position));
  };

  const runCell = () => {
    const cell = root.closest(".jp-Cell, .cell");
    for (const type of ["mousedown", "mouseup", "click"]) cell.dispatchEvent(new MouseEvent(type, { bubbles: true }));
    cell.focus();
    cell.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", keyCode: 13, which: 13, ctrlKey: true, bubbles: true, cancelable: true }));
  };
  const turnOff = (reason) => {
    awaited = 0;
    row.disabled = true;
    row.style.opacity = 0.5;
    veil.textContent = "";
    status.textContent = reason ? `The sliders are off: ${reason}. ` : "The sliders are off. ";
    if (root.closest(".jp-Cell, .cell")) add(status, "button", { textContent: "Turn on", title: "Run this cell", onclick: runCell });
  };

  // Jupyter replaces the picture itself, except in a page that was loaded after the cell ran.
  const frame = () => (root.closest(".jp-OutputArea, .output") ?? document).querySelector(`[data-meanfield-picture="${id}"]`);
  let filled, filling;
  const showPicture = (version, markup) => {
    clearTimeout(filling);
    filling = setTimeout(() => {
      const element = frame();
      if (!element || Number(element.dataset.version) >= version) return;
      element.replaceChildren(document.createRange().createContextualFragment(markup));
      element.dataset.version = version;
      filled = element;
    }, filled === frame() ? 0 : 150);
  };

  const panel = {
    root,
    ask: () => ((heard = false), send({})),
    receive({ comm_id, data, transient, execution_state }) {
      if (["restarting", "dead"].includes(execution_state)) [comm_id, data] = [id, { off: "the kernel has stopped" }];
      if (transient?.display_id === id) {
        const [, version, markup] = data["text/html"].match(/data-version="(\d+)">(.*)<\/div>$/s);
        return showPicture(Number(version), markup);
      }
      if (comm_id !== id) return;
      const isBehind = (data.taken?.[page] ?? 0) < awaited;
      if (data.off || (!isBehind && (heard || "picture" in data || !data.version))) clearTimeout(waiting);
      if (data.off) return socket.panels.delete(panel), turnOff(data.off);
      showControls(data.controls ?? [], isBehind);
      if (data.picture) showPicture(data.version, data.picture);
      [heard, retries, row.disabled, row.style.opacity, status.innerHTML] = [true, 8, false, "", data.progress];
      // A picture fades when it is no longer the one for these values.
      veil.textContent = data.busy ? `[data-meanfield-picture="${id}"] { opacity: 0.4; transition: opacity 0.2s 0.4s }` : "";
    },
    lost() {
      clearTimeout(waiting);
      turnOff(layout && "the connection to the kernel is lost");
      if (retries > 0 && root.isConnected) setTimeout(join, 2 ** (8 - retries--) * 250);
    },
  };
  new IntersectionObserver((entries) => entries.at(-1).isIntersecting && retries > 0 && socket.readyState > WebSocket.OPEN && join()).observe(root);
  join();
}
