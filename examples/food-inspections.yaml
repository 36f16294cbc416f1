# The food-inspection walkthrough: does a business fail, given the inspector's notes?
# `npm start` generates the data, which is synthetic.
name: synthetic-food-inspections

source:
  paths: [data/synthetic-inspections-1.csv]
  test: [data/synthetic-inspections-2.csv]
  header: false
  # prettier-ignore
  columns: [id, name, aka_name, license, facility_type, risk, address, city, state, zip, date, inspection_type,
            results, violations, latitude, longitude, location]

features:
  text: [violations]

split: { folds: 3, seed: 1234 }

targets:
  outcome:
    task: classification
    # Other results, such as "Out of Business", give NULL, which leaves the row out.
    label: CASE WHEN results = 'Fail' THEN 'Fail' WHEN results LIKE 'Pass%' THEN 'Pass' END
    positive: Fail
    models:
      logistic: { type: logisticRegression, maxIter: 10, regParam: [0.01, 0.1] }

# An extra plot for the report.
charts:
  - { type: pie, x: results, title: Inspection results }
