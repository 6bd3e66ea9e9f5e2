// Beliefs, decisions and simulated shifts, from a policy that maintlib.pomdp.export wrote.
const FORMAT = 1;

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

// As in the library, ties to within rounding go to the lowest-numbered action.
function decide(model, rule, belief) {
  const sign = model.costs ? -1 : 1;
  const scores = rule.vectors.map((vector) => sign * dot(vector, belief));
  const top = scores.reduce((a, b) => Math.max(a, b));
  const size = rule.vectors.reduce((most, vector) => Math.max(most, ...vector.map(Math.abs)), 0);
  const tied = rule.actions.filter((_, k) => scores[k] >= top - 1e-13 * size);
  return { value: sign * top, action: tied.reduce((a, b) => Math.min(a, b)) };
}

const possible = (model, action) =>
  [...model.observations.keys()].filter((seen) => model.observation[action].some((row) => row[seen] > 0));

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

window.maintlibOperator = { update, decide, playShift };
