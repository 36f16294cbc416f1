# yaml-language-server: $schema=../spec.schema.json
# What `fanfold init … --label weather` writes for a real table: four years of Seattle weather, from NOAA by way of
# npm's vega-datasets.
name: seattle-weather

source:
  paths: [../node_modules/vega-datasets/data/seattle-weather.csv]

# Parts of the dates. Any Spark SQL expression can be a column.
derive:
  date_year: year(date)
  date_month: month(date)
  date_yearday: dayofyear(date)
  date_weekday: dayofweek(date)

# To train on only some rows, add a condition:
# where: …

# Keep only what is known at the time of a prediction.
features:
  numeric:
    - precipitation
    - temp_max
    - temp_min
    - wind
    - date_year
    - date_month
    - date_yearday
    - date_weekday

# A quarter of the rows is held out for testing. The rest choose the winner by cross-validation.
split: { test: 0.25, folds: 3, seed: 0 }

targets:
  weather:
    task: classification # it has 5 different values
    # A list is an axis of the grid.
    models:
      linear: { type: logisticRegression, regParam: [0.001, 0.1] }
      forest: { type: randomForest, numTrees: 100, maxDepth: 14, maxBins: 255, minInstancesPerNode: 2 }
      boosting:
        { type: histogramBoosting, stepSize: 0.05, maxIter: [100, 400], maxDepth: [3, 10], earlyStopping: false }
