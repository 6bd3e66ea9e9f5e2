// The card: it tracks a real machine's belief, and says what to do.
const MOST_BUTTONS = 6;
const CARD_COLUMNS = 40;

// Entries outlive a reload where the browser allows it. The key changes with the card's content.
function notebook(content) {
  let hash = 0;
  for (const letter of content) hash = (Math.imul(hash, 31) + letter.codePointAt(0)) | 0;
  const key = `maintlib-card-${FORMAT}-${hash}`;
  return {
    read() {
      try {
        // Now and then Chromium gives a page from a file an empty store, which keeps nothing.
        const entries = JSON.parse(localStorage.getItem(key)) ?? history.state[key];
        return [...entries].map(([action, seen]) => [action, seen]);
      } catch {
        return [];
      }
    },
    write(entries) {
      try {
        localStorage.setItem(key, JSON.stringify(entries));
        history.replaceState({ ...history.state, [key]: entries }, "");
        return true;
      } catch {
        return false;
      }
    },
  };
}

function card(root, { model, stages }, { title, notes }, content) {
  const saved = notebook(content);
  const bars = beliefBars(model);
  const [advice, news, history] = [announcer("mo-advice"), announcer("mo-news"), make("div")];
  const steps = [];
  let cleared = [];
  const belief = () => steps.at(-1)?.belief ?? model.start;

  function add(action, seen) {
    const next = update(model, belief(), action, seen).belief;
    if (next) steps.push({ action, seen, belief: next });
    return Boolean(next);
  }

  function render(message) {
    const { action } = decide(model, stages.at(-1), belief());
    advice.textContent = `Now: ${model.actions[action]}`;
    advice.className = `mo-advice ${action ? "mo-stop" : "mo-go"}`;
    bars.show(belief());
    history.replaceChildren(timeline(model, "Latest entries", steps.slice(-CARD_COLUMNS), CARD_COLUMNS));
    undo.ariaDisabled = `${steps.length + cleared.length === 0}`;
    news.textContent = message;
  }

  function change(message) {
    const kept = saved.write(steps.map(({ action, seen }) => [action, seen]));
    render(kept ? message : `${message} This browser will not keep the entries after a reload.`);
  }

  function record(action, seen) {
    const name = describe(model, { action, seen });
    if (add(action, seen)) change(`Entry ${steps.length}: ${name}.`);
    else render(`Not recorded: the model says that "${name}" cannot happen now.`);
  }

  function controls(action) {
    const done = `Done: ${model.actions[action]}`;
    const [first, ...rest] = model.observation[action];
    const tellsNothing = rest.every((row) => row.every((x, seen) => x === first[seen]));
    if (action > 0 && tellsNothing) return [button(done, () => record(action, null), "mo-stop")];
    const label = (seen) => (action ? `${done}, ${model.observations[seen]}` : capital(model.observations[seen]));
    const outcomes = possible(model, action);
    if (outcomes.length <= MOST_BUTTONS) return outcomes.map((seen) => button(label(seen), () => record(action, seen)));
    const list = make("select", "", ...outcomes.map((seen) => new Option(label(seen), seen)));
    list.ariaLabel = `Result of ${model.actions[action]}`;
    return [list, button("Record", () => record(action, Number(list.value)))];
  }

  const undo = button("Undo", () => {
    if (!steps.pop()) steps.push(...cleared.splice(0));
    change(`Undone. Entries: ${steps.length}.`);
  });
  const reset = button("Reset", () => {
    if (steps.length) cleared = steps.splice(0);
    change("Reset. Undo brings the entries back.");
  });
  const [running, ...others] = model.actions.map((_, action) => controls(action));
  const skip = button("Not inspected", () => record(0, null));
  root.append(
    make("div", "mo-title", title),
    advice,
    make("div", "mo-buttons", ...running, skip, ...others.flat()),
    news,
    bars.element,
    history,
    ...notes.map((note) => make("p", "", note)),
    make("div", "mo-tools", undo, reset),
    make("div", "mo-tally", ...Array.from({ length: 100 }, () => make("div"))),
  );
  saved.read().forEach(([action, seen]) => action in model.actions && add(action, seen));
  render(steps.length ? `Entries kept from your last visit: ${steps.length}.` : "Record each result as it comes.");
}

mount("card", card);
