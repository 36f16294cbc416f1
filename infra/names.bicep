// Names that several modules need. Unlike a module's outputs, they are known before anything is deployed, which
// lets a preview and the tests see every resource whole.

@export()
func accountName(suffix string) string => 'fanfold${suffix}'

@export()
func insightsName(suffix string) string => 'appi-fanfold-${suffix}'

@export()
func identityName(suffix string) string => 'id-fanfold-${suffix}'

@export()
func topicName(suffix string) string => 'evgt-fanfold-${suffix}'

@export()
var containers = {
  store: 'fanfold'
  incoming: 'incoming'
  toScore: 'to-score'
  scored: 'scored'
  deployment: 'deployment'
}

@export()
var uploadQueue = 'fanfold-uploads'
