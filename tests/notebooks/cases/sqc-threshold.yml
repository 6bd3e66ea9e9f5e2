never-renew:
  renewal_cost: 1000
  horizon: 1
  noise_sd: 0
free-renewal-useless-readings:
  renewal_cost: 0
  p_defect_good: 0.4
  p_defect_bad: 0.4
  noise_sd: 3
slow-wear-rare-defects:
  p_defect_good: 0
  p_defect_bad: 0.3
  failure_rate: 0.01
  renewal_cost: 12
  horizon: 40
