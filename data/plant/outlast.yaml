# Outlast's demo. The plant and all its records are simulated.
# Edit this file, then run `outlast run --direct` in its folder.
# yaml-language-server: $schema=./.outlast.schema.json
name: Water works (simulated)
horizon: 30d                  # the mission time for reliability and forecasts
confidence: 0.9               # the level of every confidence interval

sources:
  alarms:                     # the control system's export, one file per year
    kind: events
    path: logs/alarms-*.csv
    columns: {asset: Tag, time: Timestamp, state: Status, problem: Alarm}
    states: {down: [TRIP], up: [RUNNING]}
    since: 2022-01-01
    until: 2026-01-01
  control-servers:
    kind: alertmanager
    path: logs/alerts.jsonl
    where: {alertname: HostDown}
    since: 2022-01-01
    until: 2026-01-01
  equipment: {kind: assets, path: logs/equipment.csv}
  planned-work: {kind: maintenance, path: logs/planned-work.csv}
  seal-bench:
    kind: lifetimes
    path: logs/seal-bench.csv
    columns: {asset: serial, group: lot, duration: hours, failed: status}
    unit: h
  proof-tests: {kind: trials, path: logs/proof-tests.csv}
  leak-checks: {kind: readings, path: logs/leak-checks.csv}

maintenance:                  # patching, on the first Sunday of each month
  - {cron: "0 3 * * sun#1", duration: 2h, assets: scada-b}

groups:
  control-servers: {match: "scada-*", size: 2}
  filters:
    costs: {failure: 1500, unit: 90000}             # of a repair, and of one more filter
    spares: {lead_time: 2w, service_level: 0.95, stock: 6}
  intake-pumps: {costs: {failure: 9000, planned: 2500}}
  seal-lot-A: {costs: {failure: 2000, planned: 300}}   # what if the seals were replaced by age?
  high-lift-pumps: {target: {availability: 0.995, window: 90d}}   # judged on the last 90 days
  seal-lot-C: {target: {reliability: 0.95}}

components:                   # parts with no log
  grid: {mtbf: 1y, mttr: 3h}
  generator: {mtbf: 2000h, mttr: 12h}
  switchboard: {mtbf: 20y, mttr: 24h}

systems:                      # reliability block diagrams
  intake:
    at_least: 4
    of: intake-pumps
  power:
    series: [switchboard, {parallel: [grid, generator]}]
  pumping:
    series: [power, intake, {at_least: 6, of: high-lift-pumps}, {parallel: [control-servers]}]
    target: {availability: 0.999, window: quarter}

vitality:                     # the probability that throughput meets the demand
  supply:
    demand: 130
    throughput_unit: Ml a day # of the demand and the capacities
    stages:
      intake: {units: [{of: intake-pumps, capacity: 35}]}
      filtration: {units: [{of: filters, capacity: 10}]}
      high-lift: {units: [{of: high-lift-pumps, capacity: 25}]}
    scenarios:
      flood:
        loss: {intake-pumps: 0.2}
        shocks: [{of: [filters, high-lift-pumps], probability: 0.3, loss: 0.25}]
    target: {p_demand: 0.99, window: month}
    costs: {down_per_hour: 2000}                    # of an hour short of the demand

demonstrations:               # do the trials show the required reliability?
  shutoff-valve:              # the manufacturer's earlier tests are a prior, so fewer trials are needed
    require: 0.912
    confidence: 0.8
    prior: {lower: 0.87, confidence: 0.8, same_units: true}
  generator-start:
    require: 0.95
  dosing-loop:                # if this loop fails, the standby loop takes over with probability 0.8
    require: 0.99
    redundancy: 0.8

voters:                       # an alarm that needs 2 of its 3 detectors to signal
  chlorine-leak:
    readings: leak-checks
    quorum: 2
    target: {p_silent: 0.05, p_spurious: 0.03}
