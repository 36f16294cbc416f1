// E-mail about what needs a person. host.json keeps traces and requests out of sampling, so that these see them all.

import { insightsName, uploadQueue } from 'names.bicep'

param suffix string
param location string
param tags object
param email string
param sweepMinutes int

func loggedEvent(name string, event string, severity int, description string) object => {
  name: name
  description: description
  severity: severity
  query: join(
    [
      'traces'
      'where message startswith \'{"source":"fanfold","event":"${event}"\''
      'extend pipeline = coalesce(tostring(parse_json(message).pipeline), "-")'
    ],
    ' | '
  )
  dimensions: [{ name: 'pipeline', operator: 'Include', values: ['*'] }]
}

// Three ticks, rounded up to a window that Azure Monitor offers.
var silentMinutes = filter([15, 30, 45, 60, 120, 180], minutes => minutes >= 3 * sweepMinutes)[0]

var rules = [
  loggedEvent('failure', 'failure', 1, 'Something failed in a pipeline. `fanfold status` says what.')
  loggedEvent('refused-promotion', 'refusedPromotion', 2, 'A new model was not promoted. The champion still serves.')
  loggedEvent('drift', 'drift', 2, 'New data differs from what the champion was trained on.')
  loggedEvent('quarantine', 'quarantine', 2, 'New training data looks wrong, and was left out. It waits for a person.')
  loggedEvent('underperforming', 'underperforming', 2, 'The champion stays clearly worse on new data than it promised.')
  {
    name: 'poison-queue'
    description: 'An upload event could not be handled, and is in the queue ${uploadQueue}-poison.'
    severity: 2
    // The host's own line. Azure has no metric for the length of one queue.
    query: 'traces | where message contains "Moving message to queue \'${uploadQueue}-poison\'"'
    dimensions: []
  }
  {
    name: 'silent-timer'
    description: 'The timer has not run to its end for ${silentMinutes} minutes, so nothing is scheduled or retried.'
    severity: 1
    query: 'requests | where name == "sweep" and tobool(success)'
    dimensions: []
    silentMinutes: silentMinutes
  }
]

resource recipients 'Microsoft.Insights/actionGroups@2023-01-01' = {
  name: 'ag-fanfold-${suffix}'
  location: 'global'
  tags: tags
  properties: {
    groupShortName: 'fanfold'
    enabled: true
    emailReceivers: [{ name: 'operator', emailAddress: email, useCommonAlertSchema: true }]
  }
}

resource alerts 'Microsoft.Insights/scheduledQueryRules@2023-12-01' = [
  for rule in rules: {
    name: 'fanfold-${rule.name}'
    location: location
    tags: tags
    kind: 'LogAlert'
    properties: {
      displayName: 'fanfold-${rule.name}'
      description: rule.description
      severity: rule.severity
      enabled: true
      scopes: [resourceId('Microsoft.Insights/components', insightsName(suffix))]
      evaluationFrequency: 'PT15M'
      windowSize: 'PT${rule.?silentMinutes ?? 15}M'
      criteria: {
        allOf: [
          {
            query: rule.query
            timeAggregation: 'Count'
            dimensions: rule.dimensions
            operator: contains(rule, 'silentMinutes') ? 'LessThan' : 'GreaterThanOrEqual'
            threshold: 1
            failingPeriods: { numberOfEvaluationPeriods: 1, minFailingPeriodsToAlert: 1 }
          }
        ]
      }
      // Silence is a state, announced when it starts and when it ends. The others are announced each time.
      autoMitigate: contains(rule, 'silentMinutes')
      actions: { actionGroups: [recipients.id] }
    }
  }
]
