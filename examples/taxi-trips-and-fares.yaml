# The taxi walkthroughs, from the two raw tables: will a trip be tipped, and by how much?
# `npm start` generates the data, which is synthetic, with `fanfold sample trips` and `fanfold sample fares`.
name: synthetic-taxi-tips

source:
  paths: [data/synthetic-trip-data.csv]
  # The fare, the payment and the tip are in a table of their own.
  join:
    paths: [data/synthetic-trip-fare.csv]
    by: [medallion, hack_license, pickup_datetime]

derive:
  pickup_hour: hour(pickup_datetime)
  weekday: weekday(pickup_datetime) + 1
  traffic_time: >
    CASE
      WHEN pickup_hour BETWEEN 7 AND 10 THEN 'AMRush'
      WHEN pickup_hour BETWEEN 11 AND 15 THEN 'Afternoon'
      WHEN pickup_hour BETWEEN 16 AND 19 THEN 'PMRush'
      ELSE 'Night'
    END

# Drop outliers and trips that cannot have happened.
where: >
  payment_type IN ('CSH', 'CRD')
  AND passenger_count BETWEEN 1 AND 7
  AND trip_distance > 0 AND trip_distance < 100
  AND trip_time_in_secs > 30 AND trip_time_in_secs < 7200
  AND fare_amount >= 1 AND fare_amount < 150
  AND tip_amount >= 0 AND tip_amount < 30

features:
  numeric: [fare_amount, trip_distance, trip_time_in_secs, passenger_count, pickup_hour, weekday]
  categorical: [payment_type, vendor_id, rate_code, traffic_time]

split: { test: 0.25, folds: 3, seed: 1234 }

targets:
  tipped:
    task: classification
    label: tip_amount > 0
    models:
      # Each list is an axis of the grid, so this is 16 candidates.
      logistic:
        type: logisticRegression
        regParam: [0.01, 0.1]
        elasticNetParam: [0, 1]
        maxIter: [5, 10]
        tol: [1.0e-3, 1.0e-4]
      forest: { type: randomForest, numTrees: 25, maxDepth: 5 }
      boosted: { type: gradientBoostedTrees, maxIter: 10, maxDepth: 3 }

  tip_amount:
    task: regression
    models:
      sgd: { type: linearRegressionWithSGD, step: 0.1, regType: l2, regParam: 0.1, intercept: true }
      elastic: { type: linearRegression, regParam: [0.01, 0.1], elasticNetParam: [0.25, 0.75] }
      forest: { type: randomForest, numTrees: [25, 50], maxDepth: [5, 10] }
      boosted: { type: gradientBoostedTrees, maxIter: 10, maxDepth: 4 }
      histogram: { type: histogramBoosting, maxDepth: 4 }

# Extra plots for the report.
charts:
  - { type: bar, x: passenger_count, title: Trips by passenger count }
  - { type: histogram, x: tip_amount, title: Tip amounts, where: tip_amount > 0 AND tip_amount < 25 }
  - { type: box, x: passenger_count, y: tip_amount, title: Tip by passenger count, where: tip_amount > 0 }
  - type: scatter
    x: fare_amount
    y: tip_amount
    size: passenger_count
    title: Tip against fare
    where: tip_amount > 0 AND tip_amount < 25
  - { type: bar, x: payment_type, y: tip_amount, title: Mean tip by payment type }
