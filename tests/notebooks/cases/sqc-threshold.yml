never-renew:
  bad_state_cost: 0
  horizon: 1
  noise_sd: 0
free-renewal-useless-readings:
  renewal_cost: 0
  p_defect_good: 0.4
  p_defect_bad: 0.4
  noise_sd: 3
too-many-alpha-vectors:
  p_defect_good: 0.05
  p_defect_bad: 0.3
  failure_rate: 0.01
  renewal_cost: 12
  horizon: 60
