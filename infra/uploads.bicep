// Sends an event to the queue for each blob created in a watched container.

import { accountName, containers, topicName, uploadQueue } from 'names.bicep'

param suffix string

resource account 'Microsoft.Storage/storageAccounts@2024-01-01' existing = {
  name: accountName(suffix)
}

resource topic 'Microsoft.EventGrid/systemTopics@2025-02-15' existing = {
  name: topicName(suffix)
}

resource subscriptions 'Microsoft.EventGrid/systemTopics/eventSubscriptions@2025-02-15' = [
  for container in [containers.incoming, containers.toScore]: {
    parent: topic
    name: container
    properties: {
      eventDeliverySchema: 'EventGridSchema'
      filter: {
        includedEventTypes: ['Microsoft.Storage.BlobCreated']
        subjectBeginsWith: '/blobServices/default/containers/${container}/blobs/'
      }
      deliveryWithResourceIdentity: {
        identity: { type: 'SystemAssigned' }
        destination: { endpointType: 'StorageQueue', properties: { resourceId: account.id, queueName: uploadQueue } }
      }
    }
  }
]
