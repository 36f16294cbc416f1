# The grids of Azure's taxi walkthroughs, whole. bench/peers/speed.py has the same ones for scikit-learn.
name: walkthrough

derive:
  traffic_time: >
    CASE WHEN pickup_hour BETWEEN 7 AND 10 THEN 'AMRush' WHEN pickup_hour BETWEEN 11 AND 15 THEN 'Afternoon'
    WHEN pickup_hour BETWEEN 16 AND 19 THEN 'PMRush' ELSE 'Night' END

where: >
  passenger_count BETWEEN 1 AND 7 AND payment_type IN ('CSH', 'CRD') AND tip_amount >= 0 AND tip_amount < 30
  AND fare_amount >= 1 AND fare_amount < 150 AND trip_distance > 0 AND trip_distance < 100
  AND trip_time_in_secs > 30 AND trip_time_in_secs < 7200

features:
  numeric: [pickup_hour, weekday, passenger_count, trip_time_in_secs, trip_distance, fare_amount]
  categorical: [payment_type, vendor_id, rate_code, traffic_time]

split: { seed: 1234 }

targets:
  tipped:
    task: classification
    models:
      logistic:
        type: logisticRegression
        <<: &grid { regParam: [0.01, 0.1], maxIter: [5, 10] }
        elasticNetParam: [0, 1]
        tol: [1.0e-3, 1.0e-4]
      elastic:
        type: logisticRegression
        <<: &elastic { <<: *grid, elasticNetParam: [0.25, 0.75], tol: [1.0e-4, 1.0e-5] }
      forest: { type: randomForest, numTrees: 25, maxDepth: 5 }
      boosted: { type: gradientBoostedTrees, maxIter: 10, maxDepth: 3 }
  tip_amount:
    task: regression
    models:
      sgd: { type: linearRegressionWithSGD, step: 0.1, regType: l2, regParam: 0.1, intercept: true }
      elastic: { type: linearRegression, <<: *elastic }
      forest: { type: randomForest, numTrees: [25, 50], maxDepth: [5, 10] }
      boosted: { type: gradientBoostedTrees, maxIter: 10, maxDepth: 4 }
