// The operator's game and card, run from a policy that maintlib.pomdp.export wrote.
(() => {
  "use strict";
  const FORMAT = 1;
  const MOST_BUTTONS = 6;
  const CARD_COLUMNS = 40;

  // ---- The mathematics ----

  const sum = (xs) => xs.reduce((total, x) => total + x, 0);
  const dot = (xs, ys) => sum(xs.map((x, i) => x * ys[i]));

  // The machine moves, then is observed. With `seen` null it only moves.
  // `belief` is null for an observation that cannot occur.
  function update(model, belief, action, seen) {
    const joint = belief.map((_, j) => {
      const arrives = dot(belief, model.transition[action].map((row) => row[j]));
      return seen === null ? arrives : arrives * model.observation[action][j][seen];
    });
    const chance = sum(joint);
    return { chance, belief: chance > 0 ? joint.map((x) => x / chance) : null };
  }

  // Ties go to the lowest-numbered action.
  function decide(model, rule, belief) {
    const sign = model.costs ? -1 : 1;
    const scores = rule.vectors.map((vector) => sign * dot(vector, belief));
    const top = scores.reduce((a, b) => Math.max(a, b));
    const tied = rule.actions.filter((_, k) => scores[k] === top);
    return { value: sign * top, action: Math.min(...tied) };
  }

  // The value of taking `action` now, and of following `nextRule` from then on.
  function lookAhead(model, nextRule, belief, action) {
    const later = model.observations.map((_, seen) => {
      const next = update(model, belief, action, seen);
      return nextRule && next.belief ? next.chance * decide(model, nextRule, next.belief).value : 0;
    });
    return dot(belief, model.reward[action]) + model.discount * sum(later);
  }

  // Uniform draws from a counter passed through an integer hash, so a shift can be replayed.
  function uniforms(seed) {
    const mix = (x) => {
      for (let round = 0; round < 3; round++) x = Math.imul(x ^ (x >>> 15), 0x2c1b3c6d);
      return (x ^ (x >>> 16)) >>> 0;
    };
    let counter = mix(seed);
    return () => mix((counter = (counter + 0x9e3779b9) >>> 0)) / 2 ** 32;
  }

  function pick(chances, draw) {
    let below = 0;
    const index = chances.findIndex((chance) => draw < (below += chance));
    return index >= 0 ? index : chances.findLastIndex((chance) => chance > 0);
  }

  // One shift. `choose(period, rule, belief)` gives an action, or undefined to pause there.
  // Every period uses two draws whatever is chosen, so all players of a seed share their luck.
  function playShift({ model, stages }, payoff, seed, choose) {
    const draw = uniforms(seed);
    const shift = { steps: [], belief: model.start, score: 0 };
    let state = pick(model.start, draw());
    for (let left = stages.length; left > 0; left--) {
      const action = choose(shift.steps.length, stages[left - 1], shift.belief);
      if (action === undefined) break;
      const worth = model.actions.map((_, a) => lookAhead(model, stages[left - 2], shift.belief, a));
      const loss = Math.abs((model.costs ? Math.min : Math.max)(...worth) - worth[action]);
      state = pick(model.transition[action][state], draw());
      const seen = pick(model.observation[action][state], draw());
      shift.belief = update(model, shift.belief, action, seen).belief;
      shift.score += payoff[action][seen];
      shift.steps.push({ action, seen, state, loss, belief: shift.belief });
    }
    return shift;
  }

  // ---- Parts of the page. Text only ever enters as a text node. ----

  function make(tag, className, ...children) {
    const element = document.createElement(tag);
    if (className) element.className = className;
    element.append(...children);
    return element;
  }

  function button(label, onClick, className = "") {
    const element = Object.assign(make("button", className, label), { type: "button" });
    // aria-disabled, unlike disabled, leaves the keyboard focus where it is.
    element.addEventListener("click", () => element.ariaDisabled === "true" || onClick());
    return element;
  }

  function announcer(className) {
    const element = make("div", className);
    element.setAttribute("role", "status");
    return element;
  }

  const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
  const signed = (x) => (x > 0 ? `+${x}` : `${x}`.replace("-", "\u2212"));
  const percent = (x) => `${(100 * x).toFixed(1)}%`;

  // From pale blue for the first state to dark red for the last: the order shows in grey too.
  function paint(element, model, state) {
    const ramp = [[166, 216, 245], [230, 159, 0], [165, 50, 10]];
    const place = (2 * state) / Math.max(model.states.length - 1, 1);
    const low = Math.min(Math.floor(place), 1);
    const rgb = ramp[low].map((c, k) => Math.round(c + (place - low) * (ramp[low + 1][k] - c)));
    element.style.background = `rgb(${rgb})`;
    return element;
  }

  function beliefBars(model) {
    const fills = model.states.map((_, i) => paint(make("div"), model, i));
    const numbers = model.states.map(() => make("span", "mo-chance"));
    const rows = model.states.flatMap((name, i) => [
      make("span", "", name),
      make("div", "mo-track", fills[i]),
      numbers[i],
    ]);
    const element = make("div", "mo-belief", ...rows);
    const show = (belief) => {
      element.dataset.belief = JSON.stringify(belief);
      belief.forEach((x, i) => (fills[i].style.width = numbers[i].textContent = percent(x)));
    };
    return { element, show };
  }

  function mark(model, { action, seen }) {
    if (action > 0) return "\u25B2";
    if (seen === null) return "?";
    return seen === 0 ? "\u00B7" : model.observation[0][0].filter(Boolean).length > 2 ? `${seen}` : "\u00D7";
  }

  // One column a period: what was seen, the belief that followed, and perhaps the true state.
  function timeline(model, label, steps, columns, withTruth) {
    const strip = make("div", "mo-strip");
    strip.style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
    for (const step of steps) {
      const stack = make("div", "mo-stack");
      step.belief.forEach((x, i) => {
        stack.appendChild(paint(make("div"), model, i)).style.height = percent(x);
      });
      const column = strip.appendChild(make("div", "", make("div", "mo-mark", mark(model, step)), stack));
      if (withTruth) column.append(paint(make("div", "mo-truth"), model, step.state));
    }
    strip.setAttribute("role", "img");
    strip.ariaLabel = `${label}: ${steps.map((step) => describe(model, step)).join(", ") || "nothing yet"}`;
    return make("div", "mo-timeline", make("div", "mo-label", label), strip);
  }

  function describe(model, { action, seen }) {
    if (action > 0) return model.actions[action];
    return seen === null ? "not inspected" : model.observations[seen];
  }

  // ---- The game ----

  function game(root, policy, { payoff }) {
    const { model, stages } = policy;
    const horizon = stages.length;
    const optimal = (_, rule, belief) => decide(model, rule, belief).action;
    let choices = [];

    const bars = beliefBars(model);
    const [news, advice, history] = [announcer("mo-news"), announcer("mo-advice"), make("div")];
    const verdict = announcer("mo-verdict");
    const seed = Object.assign(make("input"), { type: "number", min: 1, max: 999999, value: 1 });
    const hint = Object.assign(make("input"), { type: "checkbox", onchange: render });
    const moves = model.actions.map((name, action) =>
      button(capital(name), () => (choices.push(action), render()), action ? "mo-stop" : "mo-go"),
    );
    const restart = (number) => {
      seed.value = Math.min(Math.max(Math.round(number) || 1, 1), seed.max);
      choices = [];
      render();
    };
    seed.onchange = () => restart(seed.valueAsNumber);

    function render() {
      const mine = playShift(policy, payoff, seed.valueAsNumber, (period) => choices[period]);
      const left = horizon - choices.length;
      const last = mine.steps.at(-1);
      const outcome = last && `${capital(describe(model, last))}: ${signed(payoff[last.action][last.seen])}.`;
      news.textContent = `${outcome ?? "The shift begins."} Score ${signed(mine.score)}. Periods left: ${left}.`;
      bars.show(mine.belief);
      moves.forEach((move) => (move.ariaDisabled = `${left === 0}`));
      const best = left && hint.checked ? model.actions[optimal(0, stages[left - 1], mine.belief)] : "";
      advice.textContent = best && `The optimal policy would ${best}.`;
      history.replaceChildren(timeline(model, "Your shift", mine.steps, horizon, left === 0));
      verdict.replaceChildren();
      if (left > 0) return;
      const rival = playShift(policy, payoff, seed.valueAsNumber, optimal);
      history.append(timeline(model, "The optimal policy's shift", rival.steps, horizon, true));
      verdict.append(...judge(mine, rival).map((text) => make("p", "", text)));
    }

    function judge(mine, rival) {
      const losses = mine.steps.map((step) => step.loss);
      const worst = losses.indexOf(Math.max(...losses));
      const average = decide(model, stages.at(-1), model.start).value;
      return [
        `You scored ${signed(mine.score)}. On the same draws the optimal policy scored ` +
          `${signed(rival.score)}; over many shifts it averages ${average.toFixed(1)}.`,
        sum(losses) < 0.05
          ? "Luck aside, your decisions gave up nothing."
          : `Luck aside, your decisions gave up ${sum(losses).toFixed(1)}. The dearest was to ` +
            `${model.actions[choices[worst]]} in period ${worst + 1}, which gave up ${losses[worst].toFixed(1)}.`,
        "The band under each shift now shows the machine's true state.",
      ];
    }

    const prices = model.actions.flatMap((_, action) =>
      possible(model, action).map((seen) => `${describe(model, { action, seen })} ${signed(payoff[action][seen])}`),
    );
    root.append(
      make("div", "mo-label", `${capital(prices.join(", "))}.`),
      news,
      make("div", "mo-buttons", ...moves),
      make("div", "mo-label", "Belief: the chance of each hidden state"),
      bars.element,
      advice,
      history,
      make("div", "mo-label", "Marks: \u00B7 pass, \u00D7 fail, \u25B2 maintenance. Each column is the belief that followed."),
      verdict,
      make("div", "mo-tools",
        make("label", "", hint, " Show advice"),
        make("label", "", "Shift number ", seed),
        button("Replay", () => restart(seed.valueAsNumber)),
        button("Next shift", () => restart(seed.valueAsNumber + 1)),
      ),
    );
    render();
  }

  // ---- The card ----

  const possible = (model, action) =>
    [...model.observations.keys()].filter((seen) => model.observation[action].some((row) => row[seen] > 0));

  // Entries outlive a reload where the browser allows it. The key changes with the card's content.
  function notebook(content) {
    let hash = 0;
    for (const letter of content) hash = (Math.imul(hash, 31) + letter.codePointAt(0)) | 0;
    const key = `maintlib-card-${FORMAT}-${hash}`;
    return {
      read() {
        try {
          return [...JSON.parse(localStorage.getItem(key))].map(([action, seen]) => [action, seen]);
        } catch {
          return [];
        }
      },
      write(entries) {
        try {
          localStorage.setItem(key, JSON.stringify(entries));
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

  function mount(root) {
    const content = root.querySelector("script").textContent;
    const { options, policy } = JSON.parse(content);
    root.dataset.mode = options.mode;
    if (policy.format !== FORMAT) root.append(`This page cannot read a policy of format ${policy.format}.`);
    else ({ game, card })[options.mode](root, policy, options, content);
  }

  window.maintlibOperator = { update, decide, playShift };
  document.querySelectorAll(".maintlib-operator:not([data-mode])").forEach(mount);
})();
