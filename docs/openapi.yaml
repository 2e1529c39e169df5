openapi: 3.1.0
info:
  title: craftwork
  version: '1'
  description: >-
    Enqueue, inspect and manage the jobs of one namespace. Times are RFC 3339. Path values are
    percent-encoded. The token is needed only where the server has one.
  license: { name: MIT, identifier: MIT }
servers:
  - url: .
    description: The folder that this file is served from, which ends in /api/v1.
security: [{ bearer: [] }, { basic: [] }, {}]

paths:
  /jobs:
    post:
      operationId: enqueue
      summary: Enqueue one job, or an array of them. All are checked before any is stored.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - $ref: '#/components/schemas/JobRequest'
                - { type: array, items: { $ref: '#/components/schemas/JobRequest' } }
      responses:
        '200': { $ref: '#/components/responses/Receipts', description: No job was stored. }
        '201':
          { $ref: '#/components/responses/Receipts', description: At least one job was stored. }
        default: &error { $ref: '#/components/responses/Error' }
  /jobs/{id}:
    parameters: &job
      - $ref: '#/components/parameters/id'
      - { name: name, in: query, description: Spares a search., schema: { type: string } }
      - {
          name: runAt,
          in: query,
          description: Spares a search.,
          schema: &time { type: string, format: date-time },
        }
      - { name: retryAt, in: query, description: Spares a search., schema: *time }
      - { name: diedAt, in: query, description: Spares a search., schema: *time }
    get:
      operationId: getJob
      summary: A job, wherever it is. One that has ended is found only if it was enqueued with keep.
      responses:
        '200':
          description: OK
          content: { application/json: { schema: { $ref: '#/components/schemas/JobStatus' } } }
        default: *error
  /jobs/{id}/log:
    parameters: *job
    get:
      operationId: getJobLog
      summary: The lines that the job has logged, oldest first.
      responses:
        '200':
          description: OK
          content: { application/json: { schema: { $ref: '#/components/schemas/Log' } } }
        default: *error
  /jobs/{id}/cancel:
    parameters: *job
    post:
      operationId: cancelJob
      summary: Remove a waiting job, or tell a running one to stop.
      responses: &done
        '200':
          description: OK
          content: { application/json: { schema: { $ref: '#/components/schemas/Done' } } }
        default: *error
  /jobs/{id}/retry:
    parameters: *job
    post:
      operationId: retryJob
      summary: Move a dead, retrying or scheduled job to its queue.
      responses: *done

  /queues:
    get:
      operationId: listQueues
      summary: Every queue, by name.
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema: { type: array, items: { $ref: '#/components/schemas/Queue' } }
        default: *error
  /queues/{name}/jobs:
    parameters: &queue [{ $ref: '#/components/parameters/queue' }]
    get:
      operationId: listQueuedJobs
      summary: The jobs that wait in a queue, the next to run first.
      parameters:
        - &page { $ref: '#/components/parameters/page' }
        - &pageSize { $ref: '#/components/parameters/pageSize' }
        - &search { $ref: '#/components/parameters/search' }
        - &lastError { $ref: '#/components/parameters/error' }
        - &reverse { $ref: '#/components/parameters/reverse' }
        - &scanLimit { $ref: '#/components/parameters/scanLimit' }
      responses: &jobPage
        '200':
          description: OK
          content: { application/json: { schema: { $ref: '#/components/schemas/JobPage' } } }
        default: *error
    delete:
      operationId: clearQueue
      summary: Delete every job that waits in a queue.
      responses: &counted
        '200':
          description: OK
          content: { application/json: { schema: { $ref: '#/components/schemas/Count' } } }
        default: *error
  /queues/{name}/pause:
    parameters: *queue
    post:
      operationId: pauseQueue
      summary: Let no pool start jobs of this name.
      responses: &paused
        '200':
          description: OK
          content: { application/json: { schema: { $ref: '#/components/schemas/Paused' } } }
        default: *error
  /queues/{name}/resume:
    parameters: *queue
    post:
      operationId: resumeQueue
      summary: End a pause.
      responses: *paused
  /queues/{name}/limit:
    parameters: *queue
    put:
      operationId: limitQueue
      summary: Set how many may run at a time, until the next pool for this name starts.
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/Limit' } } }
      responses:
        '200':
          description: OK
          content: { application/json: { schema: { $ref: '#/components/schemas/Limit' } } }
        default: *error

  /scheduled:
    get:
      operationId: listScheduledJobs
      summary: Jobs that are not due yet, soonest first.
      parameters:
        &listing [
          *page,
          *pageSize,
          { $ref: '#/components/parameters/name' },
          *search,
          *lastError,
          *reverse,
          *scanLimit,
        ]
      responses: *jobPage
  /retry:
    get:
      operationId: listRetryJobs
      summary: Failed jobs that wait for their next attempt, soonest first.
      parameters: *listing
      responses: *jobPage
  /dead:
    get:
      operationId: listDeadJobs
      summary: Dead jobs, the oldest death first.
      parameters: *listing
      responses: *jobPage
  /dead/{id}:
    parameters: *job
    delete:
      operationId: deleteDeadJob
      summary: Delete one dead job.
      responses: *done
  /dead/retry:
    post:
      operationId: retryDeadJobs
      summary: Retry the dead jobs that match, or all of them.
      requestBody: &filter
        content: { application/json: { schema: { $ref: '#/components/schemas/Filter' } } }
      responses: *counted
  /dead/delete:
    post:
      operationId: deleteDeadJobs
      summary: Delete the dead jobs that match, or all of them.
      requestBody: *filter
      responses: *counted
  /dead-groups:
    get:
      operationId: listDeadGroups
      summary: The latest dead jobs, counted by name and error.
      responses:
        '200':
          description: OK
          content: { application/json: { schema: { $ref: '#/components/schemas/DeadGroups' } } }
        default: *error

  /workflows:
    get:
      operationId: listWorkflows
      summary: Chains and batches, newest first. Their failedJobs are left empty.
      parameters: [*page, *pageSize]
      responses:
        '200':
          description: OK
          content: { application/json: { schema: { $ref: '#/components/schemas/WorkflowPage' } } }
        default: *error
  /workflows/{id}:
    parameters: &workflow [{ $ref: '#/components/parameters/id' }]
    get:
      operationId: getWorkflow
      summary: One chain or batch, with its failed members.
      responses:
        '200':
          description: OK
          content: { application/json: { schema: { $ref: '#/components/schemas/Workflow' } } }
        default: *error
  /workflows/{id}/cancel:
    parameters: *workflow
    post:
      operationId: cancelWorkflow
      summary: Cancel a chain or batch.
      responses: *done

  /overview:
    get:
      operationId: getOverview
      summary: The queues, the pools and the totals.
      responses:
        '200':
          description: OK
          content: { application/json: { schema: { $ref: '#/components/schemas/Overview' } } }
        default: *error
  /history:
    get:
      operationId: getHistory
      summary: Attempts over time, oldest first. The last point is still filling.
      parameters:
        - {
            name: range,
            in: query,
            schema: { type: string, enum: [hour, day, week], default: hour },
          }
      responses:
        '200':
          description: OK
          content: { application/json: { schema: { $ref: '#/components/schemas/History' } } }
        default: *error
  /stats:
    get:
      operationId: listStats
      summary: Counts and durations by job name. Go pools count nothing.
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema: { type: array, items: { $ref: '#/components/schemas/Stats' } }
        default: *error
  /findings:
    get:
      operationId: listFindings
      summary: The health checks of craftwork doctor.
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema: { type: array, items: { $ref: '#/components/schemas/Finding' } }
        default: *error
  /pools:
    get:
      operationId: listPools
      summary: The registered worker pools.
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema: { type: array, items: { $ref: '#/components/schemas/Pool' } }
        default: *error
  /running:
    get:
      operationId: listRunningJobs
      summary: The running jobs, with their check-ins. A quick job may never show.
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema: { type: array, items: { $ref: '#/components/schemas/RunningJob' } }
        default: *error
  /schedules:
    get:
      operationId: listSchedules
      summary: The cron entries of the registered pools, soonest first.
      responses:
        '200':
          description: OK
          content:
            application/json:
              schema: { type: array, items: { $ref: '#/components/schemas/Schedule' } }
        default: *error
  /openapi.json:
    get:
      operationId: getOpenApi
      summary: This file.
      responses:
        '200': { description: OK, content: { application/json: { schema: { type: object } } } }
        default: *error

components:
  securitySchemes:
    bearer: { type: http, scheme: bearer }
    basic: { type: http, scheme: basic, description: The token is the password of any user name. }

  parameters:
    id: { name: id, in: path, required: true, schema: &text { type: string } }
    queue: { name: name, in: path, required: true, schema: *text }
    page: { name: page, in: query, schema: { type: integer, minimum: 1, default: 1 } }
    pageSize:
      {
        name: pageSize,
        in: query,
        schema: { type: integer, minimum: 1, maximum: 1000, default: 20 },
      }
    name: { name: name, in: query, description: Only jobs with this name., schema: *text }
    search: { name: search, in: query, description: Only jobs that hold this text., schema: *text }
    error:
      {
        name: error,
        in: query,
        description: Only jobs with exactly this last error.,
        schema: *text,
      }
    reverse:
      {
        name: reverse,
        in: query,
        description: Starts from the other end.,
        schema: &flag { type: boolean },
      }
    scanLimit:
      name: scanLimit
      in: query
      description: How many jobs a filter may look at.
      schema: { type: integer, minimum: 1, default: 50000 }

  responses:
    Error:
      description: The request was refused, or failed.
      content: { application/json: { schema: { $ref: '#/components/schemas/Error' } } }
    Receipts:
      description: One receipt for one job, and an array in the same order for an array.
      content:
        application/json:
          schema:
            oneOf:
              - $ref: '#/components/schemas/Receipt'
              - { type: array, items: { $ref: '#/components/schemas/Receipt' } }

  schemas:
    Error:
      type: object
      required: [error, code]
      properties:
        error: { type: string, description: For people. }
        code: { type: string, description: For programs. }
    Duration:
      description: Milliseconds, or text such as 250ms, 90s, 1h30m or 7d.
      type: [number, string]
    JobRequest:
      type: object
      description: A field that is null counts as left out.
      required: [name]
      additionalProperties: false
      properties:
        name: *text
        args: { type: object, description: An integer beyond 2^53 is refused. Send it as a string. }
        delay: &duration { $ref: '#/components/schemas/Duration' }
        at: *time
        unique: { type: boolean, description: Not stored if a job with these args is waiting. }
        key: { type: [object, string], description: Makes the job unique by this key. }
        until: { type: string, enum: [started, finished, expired] }
        ttl: *duration
        debounce: *flag
        id: { type: string, description: Your own id. Sending it again stores no second job. }
        keep: *duration
        maxFails: &count { type: integer }
        backoff:
          type: object
          required: [type, delay]
          properties:
            type: { type: string, enum: [fixed, linear, exponential] }
            delay: *duration
            max: *duration
            jitter: { type: number, minimum: 0, maximum: 1 }
        timeout: *duration
        deadline: *time
        concurrencyKey: *text
        meta: &meta { type: object, additionalProperties: *text }
    Receipt:
      type: object
      required: [stored]
      properties:
        stored: { type: boolean, description: 'False for a duplicate, which has no other field.' }
        id: *text
        name: *text
        enqueuedAt: *time
        runAt: *time
    Job:
      type: object
      required: [id, name, args, rawArgs, enqueuedAt, fails]
      properties:
        id: *text
        name: *text
        args: &args { type: object, description: With every digit of its integers. }
        rawArgs: &rawArgs { type: string, description: The args as JSON text. }
        enqueuedAt: *time
        fails: *count
        lastError: *text
        stack: *text
        failedAt: *time
        crashes: *count
        unreadable: { type: boolean, description: The record is no job. args.raw has its text. }
        runAt: *time
        retryAt: *time
        diedAt: *time
        meta: *meta
        parentId: *text
        workflowId: *text
        concurrencyKey: *text
        deadline: *time
        cursor: {}
        kept: *flag
    JobStatus:
      allOf: [{ $ref: '#/components/schemas/Job' }]
      type: object
      required: [state, logs, childIds]
      properties:
        state:
          { type: string, enum: [scheduled, queued, running, retrying, succeeded, dead, cancelled] }
        result: {}
        error: *text
        progress: {}
        logs: &texts { type: array, items: *text }
        childIds: *texts
        startedAt: *time
        endedAt: *time
    JobPage:
      type: object
      required: [jobs, total]
      properties:
        jobs: { type: array, items: { $ref: '#/components/schemas/Job' } }
        total: *count
        partial:
          { type: boolean, description: 'The filter stopped at its limit, so there may be more.' }
    Log: { type: object, required: [lines], properties: { lines: *texts } }
    Done: { type: object, required: [id], properties: { id: *text } }
    Count: { type: object, required: [count], properties: { count: *count } }
    Paused: { type: object, required: [paused], properties: { paused: *flag } }
    Limit:
      type: object
      required: [maxConcurrency]
      properties:
        maxConcurrency: &limit { type: integer, minimum: 0, description: 0 for no limit. }
    Filter:
      type: object
      additionalProperties: false
      properties: { name: *text, error: *text, search: *text }
    Queue:
      type: object
      required: [name, count, running, latencyMs, paused, maxConcurrency]
      properties:
        name: *text
        count: { type: integer, description: Jobs that are due and waiting. }
        running: *count
        latencyMs: { type: number, description: How long the next job has waited. }
        paused: *flag
        maxConcurrency: *limit
        maxConcurrencyPerKey: *count
        rateLimit:
          { type: object, required: [max, perMs], properties: { max: *count, perMs: *count } }
    Pool:
      type: object
      required: [id, host, pid, concurrency, jobNames, workerIds, startedAt, heartbeatAt, stale]
      properties:
        id: *text
        host: *text
        pid: *count
        concurrency: *count
        jobNames: *texts
        workerIds: *texts
        startedAt: *time
        heartbeatAt: *time
        stale: { type: boolean, description: Its heartbeat is overdue. }
    RunningJob:
      type: object
      required: [poolId, workerId, jobName, jobId, args, rawArgs, startedAt]
      properties:
        poolId: *text
        workerId: *text
        jobName: *text
        jobId: *text
        args: *args
        rawArgs: *rawArgs
        startedAt: *time
        checkin: *text
        checkinAt: *time
    Schedule:
      type: object
      required: [name, spec, timeZone, args, rawArgs, nextRunAt]
      properties:
        {
          name: *text,
          spec: *text,
          timeZone: *text,
          args: *args,
          rawArgs: *rawArgs,
          nextRunAt: *time,
        }
    Overview:
      type: object
      required: [namespace, now, queues, pools, queued, running, scheduled, retry, dead]
      properties:
        namespace: *text
        now: *time
        queues: { type: array, items: { $ref: '#/components/schemas/Queue' } }
        pools: { type: array, items: { $ref: '#/components/schemas/Pool' } }
        queued: *count
        running: *count
        scheduled: *count
        retry: *count
        dead: *count
        version: *text
        readOnly: *flag
        redacted: *flag
    History:
      type: object
      required: [stepMs, points]
      properties:
        stepMs: *count
        points:
          type: array
          items:
            type: object
            required: [at, succeeded, failed]
            properties: { at: *time, succeeded: *count, failed: *count }
    Stats:
      type: object
      required: [name, succeeded, failed, dead, durationSumMs, durations]
      properties:
        name: *text
        succeeded: *count
        failed: { type: integer, description: 'Attempts, not jobs.' }
        dead: *count
        durationSumMs: { type: number }
        durations:
          type: array
          description: Not cumulative. The last upToMs is null, for no bound.
          items:
            type: object
            required: [upToMs, count]
            properties: { upToMs: { type: [number, 'null'] }, count: *count }
    Finding:
      type: object
      required: [check, status, message]
      properties:
        check: *text
        status: { type: string, enum: [ok, warning, problem] }
        message: *text
    DeadGroups:
      type: object
      required: [groups, total, sampled]
      properties:
        total: *count
        sampled: { type: integer, description: How many of the total were counted. }
        groups:
          type: array
          items:
            type: object
            required: [name, error, count, lastDiedAt, exampleId]
            properties:
              { name: *text, error: *text, count: *count, lastDiedAt: *time, exampleId: *text }
    Workflow:
      type: object
      required: [id, kind, name, state, total, succeeded, failed, pending, createdAt, failedJobs]
      properties:
        id: *text
        kind: { type: string, enum: [chain, batch] }
        name: { type: string, description: Of its first step. }
        state: { type: string, enum: [running, succeeded, failed, cancelled] }
        total: *count
        succeeded: *count
        failed: *count
        pending: *count
        createdAt: *time
        endedAt: *time
        failedJobs:
          type: array
          items:
            type: object
            required: [id, name]
            properties: { id: *text, name: *text, error: *text, diedAt: *time }
    WorkflowPage:
      type: object
      required: [workflows, total]
      properties:
        workflows: { type: array, items: { $ref: '#/components/schemas/Workflow' } }
        total: *count
