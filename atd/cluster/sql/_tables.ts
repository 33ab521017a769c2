/** The tables. `jobs`, `waits` and `keys` mean what they do in store/_schema.ts. */
export const TABLES = `
-- One row. Whoever changes jobs holds the lock of this table.
CREATE TABLE tickwire.cluster (
  id      text NOT NULL DEFAULT left(md5(random()::text || clock_timestamp()), 12),
  version integer NOT NULL
);
INSERT INTO tickwire.cluster (version) VALUES (0);

-- Times are milliseconds since 1970, by the database's clock.
CREATE TABLE tickwire.nodes (
  name         text PRIMARY KEY,
  folder       text NOT NULL UNIQUE, -- the state folder, which has its markers
  session      text NOT NULL,        -- the one daemon that may act for it
  boot         text NOT NULL,
  version      text NOT NULL,
  labels       text[] NOT NULL,
  lease        bigint NOT NULL,
  max_running  bigint,
  max_pending  bigint,
  queue_limits jsonb NOT NULL,
  hooked       boolean NOT NULL,
  draining     boolean NOT NULL DEFAULT false,
  seen_at      bigint NOT NULL,
  expires_at   bigint NOT NULL
);

CREATE TABLE tickwire.environments (
  id        bigserial PRIMARY KEY,
  digest    bytea NOT NULL UNIQUE,
  variables text NOT NULL
);

CREATE TABLE tickwire.jobs (
  id               bigserial PRIMARY KEY,
  state            text NOT NULL DEFAULT 'pending',
  queue            text COLLATE "C" NOT NULL,
  "user"           text NOT NULL,
  origin           text NOT NULL,
  listed           boolean NOT NULL DEFAULT true,
  killed           boolean NOT NULL DEFAULT false, -- its node is to stop it
  due_at           bigint NOT NULL,
  submitted_at     bigint NOT NULL,
  started_at       bigint,
  ended_at         bigint,
  node             text,
  boot             text,
  exit_code        integer,
  output_size      bigint,
  output_truncated boolean NOT NULL DEFAULT false,
  timeout          bigint,
  mail             text NOT NULL,
  mail_to          text,
  umask            integer NOT NULL,
  cwd              text NOT NULL,
  environment      bigint NOT NULL,
  script           bytea NOT NULL,
  plan             jsonb,
  attempts         jsonb,
  blocked          integer NOT NULL DEFAULT 0,
  reason           text,
  owed_to          text, -- the node whose hook has yet to be called
  name text GENERATED ALWAYS AS (plan ->> 'name') STORED,
  pin text COLLATE "C" GENERATED ALWAYS AS (coalesce(plan ->> 'on', '')) STORED,
  deadline bigint GENERATED ALWAYS AS (CASE
    WHEN reason IS NOT NULL THEN -9000000000000000
    WHEN attempts IS NULL THEN due_at + (plan ->> 'expires')::bigint
  END) STORED
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 10000);
CREATE INDEX ready_jobs ON tickwire.jobs (pin, queue, due_at, id)
  WHERE state = 'pending' AND blocked = 0;
CREATE INDEX blocked_jobs ON tickwire.jobs (queue, due_at, id)
  WHERE state = 'pending' AND blocked > 0;
CREATE INDEX expiring_jobs ON tickwire.jobs (deadline)
  WHERE state = 'pending' AND deadline IS NOT NULL;
CREATE INDEX running_jobs ON tickwire.jobs (node) WHERE state = 'running';
CREATE INDEX ended_jobs ON tickwire.jobs (ended_at, id) WHERE ended_at IS NOT NULL;
CREATE INDEX failed_jobs ON tickwire.jobs (ended_at, id)
  WHERE state IN ('failed', 'timed-out', 'interrupted', 'skipped');
CREATE INDEX named_jobs ON tickwire.jobs (name, id) WHERE name IS NOT NULL;
CREATE INDEX owed_jobs ON tickwire.jobs (owed_to, ended_at) WHERE owed_to IS NOT NULL;
CREATE INDEX jobs_by_environment ON tickwire.jobs (environment);

CREATE TABLE tickwire.waits (
  leader bigint,
  job    bigint,
  strict boolean NOT NULL,
  PRIMARY KEY (leader, job)
);
CREATE INDEX waits_by_job ON tickwire.waits (job);

CREATE TABLE tickwire.keys (
  key     text COLLATE "C" PRIMARY KEY,
  job     bigint NOT NULL,
  used_at bigint NOT NULL
);

-- An attempt's output, in pieces that join up.
CREATE TABLE tickwire.outputs (
  job     bigint,
  attempt integer,
  start   bigint,
  data    bytea NOT NULL,
  PRIMARY KEY (job, attempt, start)
);

-- What tickwire.submit has queued, until a daemon admits it. So the caller's
-- transaction, however long it takes, holds no lock that a daemon needs.
CREATE TABLE tickwire.inbox (
  id        bigint PRIMARY KEY,
  job       jsonb NOT NULL,
  variables text NOT NULL
);

-- The commits of the last minute, and the last of each node. The other nodes
-- read the events here, and a node that lost an answer finds it by its serial.
CREATE TABLE tickwire.journal (
  seq     bigint PRIMARY KEY, -- without gaps, in the order of the commits
  at      bigint NOT NULL,
  pending bigint NOT NULL,    -- how many jobs were pending after it
  node    text,
  session text,
  serial  bigint,
  result  json NOT NULL
);
CREATE INDEX journal_by_node ON tickwire.journal (node, seq);
INSERT INTO tickwire.journal VALUES (0, 0, 0, NULL, NULL, NULL, '{"events": []}');

-- Each move of a state folder's jobs to here.
CREATE TABLE tickwire.imports (
  id    text PRIMARY KEY,
  shift bigint NOT NULL, -- what is added to their ids
  jobs  bigint           -- how many there were, once they are here
);
`;
