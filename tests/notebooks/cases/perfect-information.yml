run to failure: {n_states: 2, maintenance_cost: 5000}
stop at once: {n_states: 500, repair_rate: 1000, maintenance_cost: 0, unit_cost: 0, failure_rate: 0.0001}
never pays: {price: 3, unit_cost: 8, maintenance_cost: 10, speed: 60}
