openapi: 3.1.0
info:
  title: Fanfold
  version: '1'
  description: The routes of a Fanfold Function app. azure.md explains them, and serving.md says which fanfold serve answers.
servers:
  - url: https://{app}.azurewebsites.net/api
    variables: { app: { default: my-app } }
  - url: http://127.0.0.1:{port}/api
    description: fanfold serve, which asks for a key only when FANFOLD_KEY is set
    variables: { port: { default: '7070' } }
security: [{ functionKey: [] }]

paths:
  /ui:
    get:
      operationId: ui
      summary: The dashboard
      description: The page holds no data, so it needs no key. dashboard.md describes it.
      security: []
      parameters:
        - name: report
          in: query
          description: With any value, the page comes with the policy under which it can show a report
          schema: { type: string }
      responses:
        '200': { description: One self-contained page, content: { text/html: {} } }
        default: { $ref: '#/components/responses/Problem' }
  /pipelines:
    get:
      operationId: listPipelines
      summary: List the pipelines
      responses:
        '200':
          description: Each pipeline
          content: { application/json: { schema: { type: array, items: { $ref: '#/components/schemas/Pipeline' } } } }
        default: { $ref: '#/components/responses/Problem' }
  /pipelines/{name}:
    parameters: [{ $ref: '#/components/parameters/name' }]
    get:
      operationId: getPipeline
      summary: Read a spec, and what its triggers last did
      responses:
        '200': { $ref: '#/components/responses/Pipeline' }
        default: { $ref: '#/components/responses/Problem' }
    put:
      operationId: putPipeline
      summary: Check and save a spec
      requestBody:
        required: true
        content:
          application/yaml: { schema: { type: object } }
          application/json: { schema: { type: object } }
      responses:
        '200': { $ref: '#/components/responses/Pipeline' }
        '201': { $ref: '#/components/responses/Pipeline' }
        default: { $ref: '#/components/responses/Problem' }
    delete:
      operationId: retirePipeline
      summary: Retire a pipeline until its spec is saved again, keeping its versions and files
      responses:
        '200':
          description: Its targets, and the runs that were cancelled
          content:
            {
              application/json:
                {
                  schema:
                    {
                      type: object,
                      properties:
                        {
                          name: { type: string },
                          targets: { type: array, items: { type: string } },
                          cancelled: { type: array, items: { type: string } },
                          warnings: { type: array, items: { type: string } },
                        },
                    },
                },
            }
        default: { $ref: '#/components/responses/Problem' }
  /pipelines/{name}/files:
    parameters: [{ $ref: '#/components/parameters/name' }]
    get:
      operationId: listFiles
      summary: List the files in the pipeline's folder
      responses:
        '200': { $ref: '#/components/responses/Files' }
        default: { $ref: '#/components/responses/Problem' }
    put:
      operationId: putFile
      summary: Join blocks that were sent into a file
      parameters: [{ $ref: '#/components/parameters/path' }]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/Blocks' } } }
      responses:
        '200': { $ref: '#/components/responses/Blocks' }
        default: { $ref: '#/components/responses/Problem' }
    delete:
      operationId: deleteFile
      summary: Delete a file from the pipeline's folder
      parameters: [{ $ref: '#/components/parameters/path' }]
      responses:
        '200': { $ref: '#/components/responses/Deleted' }
        default: { $ref: '#/components/responses/Problem' }
  /pipelines/{name}/to-score:
    parameters: [{ $ref: '#/components/parameters/name' }]
    get:
      operationId: listFilesToScore
      summary: List the pipeline's files in to-score
      responses:
        '200': { $ref: '#/components/responses/Files' }
        default: { $ref: '#/components/responses/Problem' }
    delete:
      operationId: deleteFileToScore
      summary: Delete a file from to-score
      parameters: [{ $ref: '#/components/parameters/path' }]
      responses:
        '200': { $ref: '#/components/responses/Deleted' }
        default: { $ref: '#/components/responses/Problem' }
  /pipelines/{name}/blocks:
    parameters: [{ $ref: '#/components/parameters/name' }, { $ref: '#/components/parameters/path' }]
    get:
      operationId: listBlocks
      summary: List the blocks of a file, to see whether it needs sending
      responses:
        '200': { $ref: '#/components/responses/Blocks' }
        default: { $ref: '#/components/responses/Problem' }
    post:
      operationId: postBlock
      summary: Send one block of a file
      requestBody:
        required: true
        content: { application/octet-stream: {} }
      responses:
        '201':
          description: The block's name
          content: { application/json: { schema: { type: object, properties: { sha256: { type: string } } } } }
        default: { $ref: '#/components/responses/Problem' }
  /pipelines/{name}/runs:
    parameters: [{ $ref: '#/components/parameters/name' }]
    post:
      operationId: startRun
      summary: Start the run of this spec and data, unless it is under way or done
      responses:
        '202':
          description: The run
          headers: { Location: { description: Where to follow it, schema: { type: string } } }
          content: { application/json: { schema: { $ref: '#/components/schemas/Run' } } }
        default: { $ref: '#/components/responses/Problem' }
  /quarantine:
    get:
      operationId: listQuarantines
      summary: List the quarantine of each pipeline that has ever had a batch in it, unless it is retired
      responses:
        '200':
          description: Each pipeline's
          content: { application/json: { schema: { type: array, items: { $ref: '#/components/schemas/Quarantine' } } } }
        default: { $ref: '#/components/responses/Problem' }
  /pipelines/{name}/quarantine:
    parameters: [{ $ref: '#/components/parameters/name' }]
    get:
      operationId: getQuarantine
      summary: The batches that wait for a person, and past decisions
      responses:
        '200':
          description: The pipeline's quarantine
          content: { application/json: { schema: { $ref: '#/components/schemas/Quarantine' } } }
        default: { $ref: '#/components/responses/Problem' }
  /pipelines/{name}/quarantine/release:
    parameters: [{ $ref: '#/components/parameters/name' }]
    post:
      operationId: releaseBatch
      summary: Train on a quarantined batch
      requestBody: { $ref: '#/components/requestBodies/Decision' }
      responses:
        '200': { $ref: '#/components/responses/Decided' }
        default: { $ref: '#/components/responses/Problem' }
  /pipelines/{name}/quarantine/dismiss:
    parameters: [{ $ref: '#/components/parameters/name' }]
    post:
      operationId: dismissBatch
      summary: Leave a quarantined batch out for good
      requestBody: { $ref: '#/components/requestBodies/Decision' }
      responses:
        '200': { $ref: '#/components/responses/Decided' }
        default: { $ref: '#/components/responses/Problem' }
  /runs:
    get:
      operationId: listRuns
      summary: List runs, newest first
      parameters:
        - { name: pipeline, in: query, schema: { type: string } }
        - { name: kind, in: query, schema: { enum: [train, score], default: train } }
        - { name: limit, in: query, schema: { type: integer, minimum: 1, default: 100 } }
      responses:
        '200':
          description: Each run
          content: { application/json: { schema: { type: array, items: { $ref: '#/components/schemas/Run' } } } }
        default: { $ref: '#/components/responses/Problem' }
  /runs/{id}:
    parameters: [{ $ref: '#/components/parameters/id' }]
    get:
      operationId: getRun
      summary: A run's progress, then its result
      responses:
        '200':
          description: The result once the run has succeeded, and until then its state
          content:
            application/json:
              schema: { anyOf: [{ $ref: '#/components/schemas/Result' }, { $ref: '#/components/schemas/Run' }] }
        default: { $ref: '#/components/responses/Problem' }
  /runs/{id}/report:
    parameters: [{ $ref: '#/components/parameters/id' }]
    get:
      operationId: getReport
      summary: The report of a run that has succeeded
      responses:
        '200': { description: One self-contained page, content: { text/html: {} } }
        default: { $ref: '#/components/responses/Problem' }
  /runs/{id}/cancel:
    parameters: [{ $ref: '#/components/parameters/id' }]
    post:
      operationId: cancelRun
      summary: Stop a run and its children. 409 when it has succeeded or failed
      responses:
        '202':
          description: The run
          content: { application/json: { schema: { $ref: '#/components/schemas/Run' } } }
        default: { $ref: '#/components/responses/Problem' }
  /doctor:
    get:
      operationId: getRelease
      summary: The app's versions
      responses:
        '200':
          description: Of Fanfold, Node and the orchestrations
          content:
            {
              application/json:
                {
                  schema:
                    {
                      type: object,
                      properties:
                        { version: { type: string }, node: { type: string }, orchestration: { type: string } },
                    },
                },
            }
        default: { $ref: '#/components/responses/Problem' }
    delete:
      operationId: removeAbandonedTrials
      summary: Remove the doctors' pipelines that nobody has asked after for 15 seconds
      responses:
        '200':
          description: Those that remain
          content: { application/json: { schema: { type: array, items: { type: object } } } }
        default: { $ref: '#/components/responses/Problem' }
  /doctor/{name}:
    description: A trial, which is a doctor's own pipeline. Its name is fanfold-doctor- and 16 hex digits.
    parameters: [{ $ref: '#/components/parameters/name' }]
    put:
      operationId: beginTrial
      summary: Claim an unused name, and try each container
      responses:
        '200':
          description: What the app could not do in each container, and when the timer ran
          content:
            {
              application/json:
                { schema: { type: object, properties: { probes: { type: array }, timer: { type: object } } } },
            }
        default: { $ref: '#/components/responses/Problem' }
    get:
      operationId: getTrial
      summary: How far a trial has come
      responses:
        '200':
          description: The events that arrived, the run and the scored file
          content:
            {
              application/json:
                {
                  schema:
                    {
                      type: object,
                      properties:
                        {
                          events: { type: array, items: { type: string } },
                          run: { $ref: '#/components/schemas/Run' },
                          report: { type: object },
                          output: { type: string },
                        },
                    },
                },
            }
        default: { $ref: '#/components/responses/Problem' }
    delete:
      operationId: removeTrial
      summary: Remove a trial outright
      responses:
        '200':
          description: False while a run is still stopping
          content: { application/json: { schema: { type: object, properties: { removed: { type: boolean } } } } }
        default: { $ref: '#/components/responses/Problem' }
  /doctor/{name}/to-score:
    parameters: [{ $ref: '#/components/parameters/name' }]
    put:
      operationId: putTrialFile
      summary: Write the trial's file to to-score
      requestBody: { required: true, content: { text/csv: {} } }
      responses:
        '200': { description: It was written }
        default: { $ref: '#/components/responses/Problem' }
    post:
      operationId: scoreTrialFile
      summary: Score that file without waiting for its event
      responses:
        '202': { description: Scoring has started }
        default: { $ref: '#/components/responses/Problem' }
  /models:
    get:
      operationId: listModels
      parameters:
        - $ref: '#/components/parameters/pageLimit'
        - $ref: '#/components/parameters/pageBefore'
        - $ref: '#/components/parameters/pageVersion'
      summary: List every target's champion and versions in brief
      responses:
        '200':
          description: Each target
          content: { application/json: { schema: { type: array, items: { $ref: '#/components/schemas/Model' } } } }
        default: { $ref: '#/components/responses/Problem' }
  /models/{pipeline}/{target}:
    parameters:
      - $ref: '#/components/parameters/pipeline'
      - $ref: '#/components/parameters/target'
      - $ref: '#/components/parameters/targetInQuery'
    get:
      operationId: getModel
      parameters:
        - $ref: '#/components/parameters/pageLimit'
        - $ref: '#/components/parameters/pageBefore'
        - $ref: '#/components/parameters/pageVersion'
      summary: Versions, champion, history and track record
      responses:
        '200': { $ref: '#/components/responses/Model' }
        default: { $ref: '#/components/responses/Problem' }
  /models/{pipeline}/{target}/versions:
    parameters:
      - $ref: '#/components/parameters/pipeline'
      - $ref: '#/components/parameters/target'
      - $ref: '#/components/parameters/targetInQuery'
    post:
      operationId: registerModel
      summary: Make a version of any model of a run
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [runId, model]
              properties: { runId: { type: string }, model: { type: string } }
      responses:
        '201':
          description: The version
          content: { application/json: { schema: { $ref: '#/components/schemas/Version' } } }
        default: { $ref: '#/components/responses/Problem' }
  /models/{pipeline}/{target}/versions/{version}:
    parameters:
      - $ref: '#/components/parameters/pipeline'
      - $ref: '#/components/parameters/target'
      - $ref: '#/components/parameters/targetInQuery'
      - { name: version, in: path, required: true, schema: { type: integer, minimum: 1 } }
    get:
      operationId: getModelFile
      summary: Download a version's model file
      responses:
        '200': { description: The model file, content: { application/json: {} } }
        default: { $ref: '#/components/responses/Problem' }
  /models/{pipeline}/{target}/versions/{version}/rows:
    parameters:
      - $ref: '#/components/parameters/pipeline'
      - $ref: '#/components/parameters/target'
      - $ref: '#/components/parameters/targetInQuery'
      - { name: version, in: path, required: true, schema: { type: integer, minimum: 1 } }
    get:
      operationId: getModelRows
      summary: The fingerprints by which `evaluate` knows the rows that a version trained on
      responses:
        '200':
          description: A hash of each row's cells in `columns`. Only the hashes below `limit` are listed.
          content:
            application/json:
              schema:
                type: object
                required: [columns, limit, train, heldOut]
                properties:
                  columns: { type: array, items: { type: string } }
                  limit: { type: integer }
                  train: { type: array, items: { type: integer } }
                  heldOut: { type: array, items: { type: integer } }
        default: { $ref: '#/components/responses/Problem' }
  /models/{pipeline}/{target}/versions/{version}/tables/{id}:
    parameters:
      - $ref: '#/components/parameters/pipeline'
      - $ref: '#/components/parameters/target'
      - $ref: '#/components/parameters/targetInQuery'
      - { name: version, in: path, required: true, schema: { type: integer, minimum: 1 } }
      - { name: id, in: path, required: true, description: A sha256 in the version's related, schema: { type: string } }
    get:
      operationId: getModelTable
      summary: Download one file of the rows that a version keeps of its tables
      responses:
        '200': { description: The file, content: { application/octet-stream: {} } }
        default: { $ref: '#/components/responses/Problem' }
  /models/{pipeline}/{target}/inputs:
    parameters:
      - $ref: '#/components/parameters/pipeline'
      - $ref: '#/components/parameters/target'
      - $ref: '#/components/parameters/targetInQuery'
    get:
      operationId: getModelInputs
      summary: The columns that a row needs, without the model file
      parameters:
        - { name: version, in: query, description: In place of the champion, schema: { type: integer, minimum: 1 } }
      responses:
        '200':
          description: The version's inputs
          content: { application/json: { schema: { $ref: '#/components/schemas/Inputs' } } }
        default: { $ref: '#/components/responses/Problem' }
  /models/{pipeline}/{target}/batches:
    parameters:
      - $ref: '#/components/parameters/pipeline'
      - $ref: '#/components/parameters/target'
      - $ref: '#/components/parameters/targetInQuery'
    get:
      operationId: listBatches
      summary: The 20 files from to-score that were scored last, and their drift
      responses:
        '200':
          description: Newest first
          content: { application/json: { schema: { type: array, items: { $ref: '#/components/schemas/Batch' } } } }
        default: { $ref: '#/components/responses/Problem' }
  /models/{pipeline}/{target}/promote:
    parameters:
      - $ref: '#/components/parameters/pipeline'
      - $ref: '#/components/parameters/target'
      - $ref: '#/components/parameters/targetInQuery'
    post:
      operationId: promoteModel
      summary: Make a version the champion
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [version]
              properties: { version: { type: integer }, reason: { type: string } }
      responses:
        '200': { $ref: '#/components/responses/Model' }
        default: { $ref: '#/components/responses/Problem' }
  /models/{pipeline}/{target}/retire:
    parameters:
      - $ref: '#/components/parameters/pipeline'
      - $ref: '#/components/parameters/target'
      - $ref: '#/components/parameters/targetInQuery'
    post:
      operationId: retireModel
      summary: Leave a target with no champion until one is promoted by hand
      requestBody:
        required: false
        content: { application/json: { schema: { type: object, properties: { reason: { type: string } } } } }
      responses:
        '200': { $ref: '#/components/responses/Model' }
        default: { $ref: '#/components/responses/Problem' }
  /models/{pipeline}/{target}/rollback:
    parameters:
      - $ref: '#/components/parameters/pipeline'
      - $ref: '#/components/parameters/target'
      - $ref: '#/components/parameters/targetInQuery'
    post:
      operationId: rollBackModel
      summary: Go back to the champion before this one
      requestBody:
        required: false
        content:
          application/json:
            schema:
              type: object
              required: []
              properties:
                version: { type: integer, description: The version that you expect. 409 if it would go to another }
                reason: { type: string }
      responses:
        '200': { $ref: '#/components/responses/Model' }
        default: { $ref: '#/components/responses/Problem' }
  /models/{pipeline}/{target}/predict:
    parameters:
      - $ref: '#/components/parameters/pipeline'
      - $ref: '#/components/parameters/target'
      - $ref: '#/components/parameters/targetInQuery'
    post:
      operationId: predict
      summary: Score raw rows with the champion, or with a version
      description: A key of the function `predict` opens this route and no other.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [rows]
              properties:
                rows:
                  type: array
                  maxItems: 10000
                  items: { type: object }
                  description: An input that every row lacks gives 400, unless it is optional
                version: { type: integer }
                explain:
                  type: boolean
                  default: false
                  description: Adds `explanations`. A model that must be retrained first gives 400, and too many rows for its size 413
      responses:
        '200':
          description: One prediction for each row
          content: { application/json: { schema: { $ref: '#/components/schemas/Predictions' } } }
        '503':
          description: The model is not in memory, and storage does not answer
          headers: { Retry-After: { description: Seconds, schema: { type: integer } } }
          content: { application/problem+json: {} }
        default: { $ref: '#/components/responses/Problem' }

components:
  securitySchemes:
    functionKey: { type: apiKey, in: header, name: x-functions-key }
  parameters:
    pageLimit:
      {
        name: limit,
        in: query,
        description: How many of the newest versions to give,
        schema: { type: integer, minimum: 1, default: 25 },
      }
    pageBefore:
      {
        name: before,
        in: query,
        description: Give the versions below this number,
        schema: { type: integer, minimum: 1 },
      }
    pageVersion: { name: version, in: query, description: Give this version too, schema: { type: integer, minimum: 1 } }
    name: { name: name, in: path, required: true, description: The pipeline, schema: { type: string } }
    pipeline: { name: pipeline, in: path, required: true, schema: { type: string } }
    target: { name: target, in: path, required: true, schema: { type: string } }
    targetInQuery:
      name: target
      in: query
      description: The target, when the path has `-` in its place. For names such as km/h
      schema: { type: string }
    id: { name: id, in: path, required: true, description: The run, schema: { type: string } }
    path: { name: path, in: query, required: true, description: Within the pipeline's folder, schema: { type: string } }
  requestBodies:
    Decision:
      required: true
      content:
        application/json:
          schema:
            type: object
            required: [batch]
            properties:
              batch: { type: string, description: "Its id, or its file's name or path" }
              reason: { type: string, maxLength: 2000 }
  responses:
    Decided:
      description: The decision. Making the same one again changes nothing
      content:
        application/json:
          schema:
            type: object
            required: [pipeline, decision]
            properties:
              pipeline: { type: string }
              decision: { $ref: '#/components/schemas/Decision' }
              run: { $ref: '#/components/schemas/Run', description: The retraining. fanfold serve starts none }
              warning: { type: string, description: Why a Function app could start no run }
    Files:
      description: Each file
      content:
        application/json:
          schema:
            type: array
            items:
              type: object
              properties:
                { path: { type: string }, size: { type: integer }, modifiedAt: { type: string, format: date-time } }
    Deleted:
      description: '`deleted` is false when the file was already gone'
      content:
        {
          application/json:
            { schema: { type: object, properties: { path: { type: string }, deleted: { type: boolean } } } },
        }
    Problem:
      description: '400: wrong input. 404: no such thing. 409: not in this state. 413: too large. 500: see the logs.'
      content:
        application/problem+json:
          schema:
            type: object
            properties:
              { type: { type: string }, title: { type: string }, status: { type: integer }, detail: { type: string } }
    Pipeline:
      description: The pipeline
      content: { application/json: { schema: { $ref: '#/components/schemas/Pipeline' } } }
    Model:
      description: The target's registry
      content: { application/json: { schema: { $ref: '#/components/schemas/Model' } } }
    Blocks:
      description: The file's blocks
      content: { application/json: { schema: { $ref: '#/components/schemas/Blocks' } } }
  schemas:
    Pipeline:
      type: object
      description: One whose spec is damaged is listed with only its name and health. So is one with no saved spec, under fanfold serve.
      required: [name]
      properties:
        health: { $ref: '#/components/schemas/Health', description: On reading and listing }
        name: { type: string }
        savedAt: { type: string, format: date-time }
        triggers: { type: object }
        nextScheduledAt: { type: string, format: date-time, description: When its schedule next comes round }
        fits: { type: integer, description: On saving }
        warnings: { type: array, items: { type: string }, description: On saving }
        spec: { type: object, description: On reading }
        text: { type: string, description: 'On reading: the spec as it was sent' }
        lastTrigger:
          type: object
          description: On reading and listing
          properties:
            {
              trigger: { enum: [upload, schedule] },
              at: { type: string },
              runId: { type: string },
              error: { type: string },
            }
    Health:
      type: object
      required: [status, lastRun, targets, problems, notices]
      properties:
        status: { enum: [ok, needsAttention] }
        lastRun: { anyOf: [{ $ref: '#/components/schemas/Run' }, { type: 'null' }] }
        targets:
          type: object
          additionalProperties:
            type: object
            required: [champion, championAgeDays, refusals]
            properties:
              champion: { type: [integer, 'null'] }
              championAgeDays: { type: [integer, 'null'] }
              refusals: { type: integer, description: Versions refused promotion since the champion last moved }
              retired: { enum: [target, pipeline] }
        problems: { type: array, items: { $ref: '#/components/schemas/Finding' }, description: Each needs a person }
        notices: { type: array, items: { $ref: '#/components/schemas/Finding' } }
    Finding:
      type: object
      required: [code, message]
      properties:
        code: { type: string }
        message: { type: string, description: The cause and the remedy }
        target: { type: string }
        batch: { $ref: '#/components/schemas/Suspect', description: When the code is quarantined }
    Suspect:
      type: object
      description: A training file, or a part of one, that looks wrong.
      required: [id, name, file, digest, rows, sign, evidence]
      properties:
        id: { type: string }
        name: { type: string, description: "The file's name and, for a part, which rows" }
        file: { type: string }
        digest: { type: string, description: Of the file's rows }
        part: { type: object, properties: { from: { type: number }, until: { type: number } } }
        rows: { type: integer }
        target: { type: string }
        table: { type: string, description: 'In place of target, for a file of a related table' }
        sign: { type: string, description: What makes it suspect }
        evidence: { type: string, description: One sentence with the figures }
    Decision:
      allOf:
        - $ref: '#/components/schemas/Suspect'
        - type: object
          required: [action, at]
          properties:
            action: { enum: [release, dismiss] }
            at: { type: string, format: date-time }
            reason: { type: string }
            undoneAt: { type: string, format: date-time, description: When a rollback undid the release }
    Quarantine:
      type: object
      required: [pipeline, quarantined, decisions]
      properties:
        pipeline: { type: string }
        quarantined: { type: array, items: { $ref: '#/components/schemas/Suspect' } }
        decisions: { type: array, items: { $ref: '#/components/schemas/Decision' }, description: Oldest first }
        error: { type: string, description: 'In the list: why it could not be read' }
    Admission:
      type: object
      description: Absent when the spec turns admission off, and from a result of format 1 or 2.
      required: [batches, quarantined, released, outliers]
      properties:
        batches: { type: integer, description: How many were checked }
        quarantined:
          type: array
          description: Left out. One that a person chose to leave out also has dismissed
          items: { $ref: '#/components/schemas/Suspect' }
        released: { type: array, items: { $ref: '#/components/schemas/Suspect' } }
        outliers:
          type: array
          items:
            type: object
            properties: { column: { type: string }, file: { type: string }, rows: { type: integer } }
        change: { type: object, properties: { since: { type: string }, trainsOn: { enum: [all, since] } } }
    Delivered:
      type: object
      description: How the champion did on labelled rows that arrived while it served. commands.md describes each key.
      required: [version, batch, rows, metric, score, promised, isClearlyWorse, at]
      properties:
        version: { type: integer }
        batch: { type: string }
        rows: { type: integer }
        metric: { type: string }
        score: { type: number }
        promised: { type: [number, 'null'] }
        isClearlyWorse: { type: boolean }
        at: { type: string, format: date-time }
    Blocks:
      type: object
      required: [blocks]
      properties:
        blocks:
          {
            type: [array, 'null'],
            items: { type: string },
            description: SHA-256 of each in order; null for no such file,
          }
    Run:
      type: object
      required: [runId, pipeline, status, attempt, createdAt, startedAt]
      properties:
        runId: { type: string }
        pipeline: { type: string }
        status: { enum: [pending, running, succeeded, failed, cancelled] }
        kind: { enum: [train, score, refresh] }
        attempt: { type: integer }
        createdAt: { type: string, format: date-time }
        startedAt: { type: string, format: date-time }
        finishedAt: { type: string, format: date-time }
        error: { type: string }
        badInput: { type: boolean, description: Whether the spec or the data caused the error }
        progress:
          type: object
          properties:
            stage: { type: string }
            stages: { type: array, items: { type: string }, description: 'Those begun so far, in order, each once' }
            tasks: { type: object, properties: { done: { type: integer }, total: { type: integer } } }
            fits:
              {
                type: object,
                properties: { done: { type: integer }, total: { type: integer }, share: { type: number } },
              }
            best:
              type: object
              additionalProperties:
                type: object
                properties: { model: { type: string }, metric: { type: string }, score: { type: number } }
            leaderboard:
              type: object
              description: For each target, its model entries that have a score, best first
              additionalProperties: { type: array, items: { $ref: '#/components/schemas/Leader' } }
    Leader:
      type: object
      description: A model entry's best candidate, by its mean over the folds that it has finished.
      required: [model, metric, score, folds]
      properties:
        model: { type: string }
        metric: { type: string }
        score: { type: number }
        folds: { type: integer }
    Inputs:
      type: object
      required: [version, task, classes, inputs]
      properties:
        version: { type: integer }
        task: { enum: [classification, regression] }
        classes: { type: array, items: { type: [string, number, boolean] } }
        inputs:
          type: array
          items:
            type: object
            required: [name, type]
            properties:
              name: { type: string }
              type: { enum: [number, boolean, date, timestamp, string] }
              unit: { type: string, description: The currency or % that its cells may carry }
              optional: { const: true, description: 'A row may leave it out, and it then counts as missing' }
              categories:
                type: array
                maxItems: 200
                items: { type: string }
                description: The commonest in training, when the column is a categorical feature as it stands
              typical: { type: string, description: 'The commonest category, or a number near the median' }
    Batch:
      type: object
      required: [input, status, at]
      properties:
        input: { type: string }
        status: { enum: [succeeded, failed, cancelled] }
        at: { type: string, format: date-time }
        version: { type: integer }
        rows: { type: integer }
        failed: { type: integer, description: How many of the rows could not be scored }
        driftChecked: { type: boolean, description: False when too few rows were scored to check for drift }
        drift:
          type: array
          description: The features that drifted, worst first, each with its population stability index
          items: { type: object, properties: { feature: { type: string }, index: { type: number } } }
        error: { type: string }
    Result:
      type: object
      description: commands.md describes each key.
      required: [runId, status, pipeline, rows, dropped, targets, work, warnings]
      properties:
        runId: { type: string }
        status: { const: succeeded }
        pipeline: { type: string }
        rows: { type: object, additionalProperties: { type: integer } }
        dropped: { $ref: '#/components/schemas/DroppedRows' }
        admission: { $ref: '#/components/schemas/Admission' }
        time: { $ref: '#/components/schemas/TimeSplit' }
        targets: { type: object, additionalProperties: { $ref: '#/components/schemas/TargetResult' } }
        work: { type: object }
        warnings: { type: array, items: { type: string } }
    DroppedRows:
      type: object
      description: Why rows were filtered. The counts add up to rows.filtered.
      required: [where, quarantined, outliers, beforeChange, copies, noTime, beforeWindow, inGap, acrossCut]
      properties:
        where: { type: integer, description: They fail the spec's where }
        copies: { type: integer, description: 'By source.distinct, or as test rows that repeat training rows' }
        noTime: { type: integer, description: 'Their split.time is missing, or far beyond all the others' }
        beforeWindow: { type: integer, description: Older than split.window allows }
        inGap: { type: integer, description: Within split.gap of the test rows }
        acrossCut: { type: integer, description: On the other side of the cut in time from their split.by group }
        quarantined: { type: integer, description: In a batch that is quarantined or was dismissed }
        outliers: { type: integer, description: Their label or an input is far beyond all its other values }
        beforeChange: { type: integer, description: From before a lasting change that the run trains from }
    Time:
      type: [string, number]
      description: A date (2024-03-01), a timestamp in UTC (2024-03-01 08:30:00) or a number, as the column holds.
    TimeSplit:
      type: object
      description: With split.time, how the rows were divided.
      required: [column, newest]
      properties:
        column: { type: string }
        testFrom: { $ref: '#/components/schemas/Time', description: The first time that test rows may have }
        newest: { $ref: '#/components/schemas/Time' }
    TargetResult:
      type: object
      description: commands.md describes the rest.
      required: [metric, best, models]
      properties:
        metric: { type: string }
        best: { type: string }
        repeated: { const: true, description: An earlier run made this version }
        periods:
          type: array
          description: With split.time, the winner's score on each stretch of the test rows, in order.
          items: { $ref: '#/components/schemas/PeriodScore' }
        models: { type: object, additionalProperties: { $ref: '#/components/schemas/ModelResult' } }
    PeriodScore:
      type: object
      required: [from, to, rows, score]
      properties:
        from: { $ref: '#/components/schemas/Time' }
        to: { $ref: '#/components/schemas/Time' }
        rows: { type: integer }
        score: { type: [number, 'null'] }
    ModelResult:
      type: object
      description: commands.md describes the rest.
      required: [type, test]
      properties:
        type: { type: string }
        test: { type: [object, 'null'] }
        file: { type: string, description: 'The served model, as a key in the store. Absent when the model failed' }
        sha256: { type: string }
        tested: { $ref: '#/components/schemas/TestedModel' }
        members:
          type: array
          description: Of a blend, heaviest first.
          items:
            type: object
            required: [name, type, params, weight]
            properties:
              name: { type: string }
              type: { type: string }
              params: { type: object }
              weight: { type: number }
    TestedModel:
      type: object
      description: The model that the scores come from, when split.refit had the served one fitted again on all rows.
      required: [file, sha256]
      properties:
        file: { type: string, description: A key in the store }
        sha256: { type: string }
    Model:
      type: object
      required: [name, pipeline, target, champion, versions]
      properties:
        name: { type: string }
        pipeline: { type: string }
        target: { type: string }
        champion: { type: [integer, 'null'] }
        retired: { enum: [target, pipeline], description: 'What was retired, when that is why there is no champion' }
        error: { type: string, description: 'In the list: why its registry could not be read' }
        versionCount: { type: integer }
        versions:
          {
            type: array,
            items: { $ref: '#/components/schemas/Version' },
            description: 'One page and the champion, oldest first',
          }
        newerHistory:
          type: object
          description: On reading one target, when the champion's tables have been read again since it was trained
          properties:
            version: { type: integer }
            takenAt: { type: string, format: date-time }
            related: { type: array, items: { type: object } }
        trackRecord:
          { type: array, items: { $ref: '#/components/schemas/Delivered' }, description: On reading one target }
        history:
          type: array
          items:
            type: object
            properties:
              at: { type: string, format: date-time }
              action: { enum: [promote, rollback, retire, restore] }
              version: { type: [integer, 'null'] }
              scope: { enum: [target, pipeline], description: Of retire }
              previous: { type: [integer, 'null'] }
              reason: { type: string }
    Version:
      type: object
      description: models.md describes the rest.
      required: [version, createdAt, runId, model, type, metric, test]
      properties:
        version: { type: integer }
        createdAt: { type: string, format: date-time }
        runId: { type: string }
        model: { type: string }
        type: { type: string }
        metric: { type: string }
        test: { type: [object, 'null'] }
        file: { type: string, description: 'The served model, as a key in the store. Not in the list of all models' }
        sha256: { type: string }
        tested: { $ref: '#/components/schemas/TestedModel' }
        note: { type: string, description: 'With tested: says in words which model is served, and which was scored' }
        related: { type: array, description: 'Its tables, each with its name, coverage and files (buckets)' }
    Predictions:
      type: object
      required: [version, predictions, gaps]
      properties:
        version: { type: integer }
        predictions:
          type: array
          items:
            type: object
            required: [prediction]
            properties:
              prediction: { type: [string, number, boolean, 'null'] }
              probabilities: { type: object, additionalProperties: { type: number } }
              error: { type: string, description: Why the prediction is null }
        explanations:
          type: array
          description: With `explain`, one for each row. Null for a row that failed
          items:
            type: [object, 'null']
            required: [base, contributions, scale]
            properties:
              base: { type: number }
              contributions:
                type: object
                description: By feature. With `base`, they add up to the row's score on `scale`
                additionalProperties: { type: number }
              scale: { enum: [prediction, logOdds, probability] }
              class:
                type: [string, number, boolean]
                description: Whose score it is. The second of two classes, or else the predicted one
        gaps:
          type: array
          items:
            type: object
            properties:
              feature: { type: string }
              missing: { type: integer }
              unseen: { type: integer }
              matched: { type: integer, description: Cells read as a value that training spelled otherwise }
        warnings: { type: array, items: { type: string }, description: Absent when there are none }
