always-wrong: {error_rate: 1, horizon: 1}
always-replace: {error_rate: 0, rewards: [[0, 0, 0], [0, 0, 0], [2, 2, 2]], discount: 0.9}
two-states:
  transitions: [[[0.9, 0.1], [0, 1]], [[1, 0], [1, 0]]]
  rewards: [[5, 1], [-2, -2]]
  signal: [[1, 0], [0, 1]]
  error_matrix: [[0.9, 0.1], [0.3, 0.7]]
  horizon: 20
