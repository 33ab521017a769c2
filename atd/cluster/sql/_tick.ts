import { WINDOW } from "../../store/_job_store.ts";
import { BY_INDEX, is } from "./_planning.ts";

/** The channel on which a commit says who made it. */
export const CHANNEL = "tickwire";
/** The SQLSTATE of an error after which a daemon must not go on. */
export const FENCED = "TW001";

/**
 * Begins a transaction of its own within a procedure, whatever the database's
 * defaults are. The procedure commits before it answers, so no lock is ever held
 * while the server waits for a client.
 */
export const ANEW = `COMMIT;
  SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
  SET LOCAL lock_timeout = '5s';
  IF current_setting('synchronous_commit') = 'off' THEN
    SET LOCAL synchronous_commit = on;
  END IF;`;

/** The same, with the lock that every change of jobs and nodes takes. */
export const EXCLUSIVELY = `${ANEW}
  LOCK tickwire.cluster IN EXCLUSIVE MODE;`;

/** A daemon's tick, as one statement. */
export const TICK = `
-- After the database has been away, every lease has run out. So a node is lost
-- only if it was silent for a whole lease of the span in which another was heard.
-- That span lies in the past, so it is still true in a request that comes late.
CREATE FUNCTION tickwire.is_lost(n tickwire.nodes, steady jsonb) RETURNS boolean
LANGUAGE sql IMMUTABLE AS $$
  SELECT coalesce(greatest(n.expires_at, (steady -> 'from')::bigint + n.lease)
    < (steady -> 'until')::bigint, false)
$$;

-- The lowest limit for each queue, of the nodes that have not left and are not lost.
CREATE FUNCTION tickwire.queue_limits(steady jsonb) RETURNS jsonb
LANGUAGE plpgsql AS $$
BEGIN
  RETURN (SELECT coalesce(jsonb_object_agg(key, least), '{}') FROM (
    SELECT key, min(value::bigint) AS least
    FROM tickwire.nodes n, jsonb_each(queue_limits)
    WHERE session <> '' AND NOT tickwire.is_lost(n, steady) GROUP BY key
  ) AS limits);
END $$;

-- Makes a tick's changes, and writes them in the journal.
CREATE FUNCTION tickwire.apply(
  me tickwire.nodes, serial bigint, changes jsonb, steady jsonb = NULL
) RETURNS bigint LANGUAGE plpgsql ${BY_INDEX} AS $$
DECLARE
  at bigint := tickwire.now();
  latest bigint;
  pending bigint;
  hook text;
  events json[] := '{}';
  outcomes json[] := '{}';
  locked bigint[] := '{}';
  item jsonb;
  submitted tickwire.inbox;
  answer record;
  limits jsonb;
  room bigint;
  j tickwire.jobs;
BEGIN
  SELECT seq, l.pending INTO latest, pending
    FROM tickwire.journal l ORDER BY seq DESC LIMIT 1;
  -- Any node's hook will do, but rather this one's, or else one that is up.
  SELECT (array_agg(name ORDER BY name = me.name DESC, expires_at DESC))[1]
    INTO hook FROM tickwire.nodes WHERE hooked;

  FOR submitted IN SELECT * FROM tickwire.inbox ORDER BY id LIMIT 1000 LOOP
    DELETE FROM tickwire.inbox WHERE id = submitted.id;
    j := tickwire.add(submitted.job, submitted.variables, at, submitted.id);
    events := events || tickwire.event('submitted', j);
    pending := pending + 1;
  END LOOP;

  FOR item IN SELECT jsonb_array_elements(changes -> 'requests') LOOP
    answer := tickwire.answer(
      item, changes -> 'environments' ->> (item #> '{job,env}')::integer, at,
      CASE WHEN pending >= me.max_pending
        THEN json_build_object('refusal', 'full', 'limit', me.max_pending) END,
      hook);
    pending := pending + answer.growth;
    -- An outcome that is a number is the job of that event.
    outcomes := outcomes || coalesce(answer.outcome, to_json(cardinality(events)));
    IF answer.event IS NOT NULL THEN events := events || answer.event; END IF;
  END LOOP;

  FOR item IN SELECT jsonb_array_elements(changes -> 'end') LOOP
    j := tickwire.find(item -> 'id');
    CONTINUE WHEN (j.state, tickwire.attempt(j))
      IS DISTINCT FROM ('running', (item -> 'attempt')::integer);
    IF j.node <> me.name THEN
      CONTINUE WHEN NOT item ? 'orphaned' OR EXISTS (SELECT FROM tickwire.nodes n
        WHERE name = j.node AND NOT tickwire.is_lost(n, steady));
    END IF;
    -- What it sent outlasts its machine, or a log that a reboot has cut short.
    IF item ->> 'state' = 'interrupted' THEN
      item := item || jsonb_build_object('outputSize', greatest(
        (item -> 'outputSize')::bigint, tickwire.output_size(j.id, tickwire.attempt(j))));
    END IF;
    events := events || tickwire.end_attempt(j, item, hook);
    IF j.listed AND item ? 'retryAt' THEN pending := pending + 1; END IF;
  END LOOP;

  FOR item IN SELECT jsonb_array_elements(changes -> 'skip') LOOP
    j := tickwire.find(item -> 'id');
    CONTINUE WHEN (j.state = 'pending' AND j.due_at = (item -> 'due')::bigint
      AND j.deadline < at AND (j.reason IS NULL OR NOT item ? 'next')) IS NOT TRUE;
    IF item ? 'next' THEN
      events := events || tickwire.continue_series(j, (item -> 'next')::bigint, at);
      pending := pending + 1;
    END IF;
    j.state := 'skipped';
    j.ended_at := at;
    j.reason := coalesce(j.reason, 'it could not start before it expired');
    events := events || tickwire.finish(j, hook);
    pending := pending - 1;
  END LOOP;

  IF changes -> 'claim' <> '[]' AND NOT me.draining THEN
    limits := tickwire.queue_limits(steady);
    SELECT me.max_running - count(*) INTO room FROM tickwire.jobs
      WHERE state = 'running' AND node = me.name;
    FOR item IN SELECT jsonb_array_elements(changes -> 'claim') LOOP
      EXIT WHEN room <= 0;
      SELECT * INTO j FROM tickwire.jobs WHERE id = (item -> 'id')::bigint
        FOR UPDATE SKIP LOCKED;
      IF NOT FOUND THEN locked := locked || (item -> 'id')::bigint; END IF;
      CONTINUE WHEN (j.state = 'pending' AND j.blocked = 0
        AND j.due_at = (item -> 'due')::bigint
        AND (j.attempts IS NULL OR NOT item ? 'next')
        AND at BETWEEN j.due_at AND coalesce(j.deadline, at)) IS NOT TRUE;
      IF limits ? j.queue THEN
        CONTINUE WHEN (limits -> j.queue)::bigint <= (SELECT count(*)
          FROM tickwire.jobs WHERE state = 'running' AND queue = j.queue);
      END IF;
      UPDATE tickwire.jobs
        SET state = 'running', started_at = at, node = me.name, boot = me.boot
        WHERE id = j.id RETURNING * INTO j;
      events := events || tickwire.event('started', j);
      room := room - 1;
      IF item ? 'next' THEN
        events := events || tickwire.continue_series(j, (item -> 'next')::bigint, at);
      ELSE
        pending := pending - 1;
      END IF;
    END LOOP;
  END IF;

  FOR item IN SELECT jsonb_array_elements(changes -> 'paid') LOOP
    UPDATE tickwire.jobs SET owed_to = NULL WHERE id = item::bigint;
  END LOOP;

  INSERT INTO tickwire.journal VALUES (latest + 1, at, pending, me.name,
    me.session, serial, json_build_object(
      'events', events, 'outcomes', outcomes, 'locked', locked,
      'empty', changes = '{}'));
  IF cardinality(events) + cardinality(outcomes) > 0 THEN
    PERFORM pg_notify('${CHANNEL}', coalesce(me.name, ''));
  END IF;
  RETURN latest + 1;
END $$;

-- The view of store/_job_store.ts.
CREATE FUNCTION tickwire.look(me tickwire.nodes, steady jsonb, shunned bigint[])
RETURNS json LANGUAGE plpgsql AS $$
DECLARE
  ready json[] := '{}';
  orphans json[] := '{}';
  owed bigint;
  place text COLLATE "C";
  letter text COLLATE "C";
  other tickwire.nodes;
BEGIN
  FOREACH place IN ARRAY ARRAY['', me.name] || array_remove(me.labels, me.name) LOOP
    EXIT WHEN me.draining;
    letter := '';
    LOOP
      SELECT queue INTO letter FROM tickwire.jobs
        WHERE state = 'pending' AND blocked = 0 AND pin = place AND queue > letter
        ORDER BY queue LIMIT 1;
      EXIT WHEN NOT FOUND;
      ready := ready || ARRAY(SELECT tickwire.entry(j) FROM tickwire.jobs j
        WHERE state = 'pending' AND blocked = 0 AND pin = place AND queue = letter
          AND id <> ALL (shunned)
        ORDER BY due_at, id LIMIT ${WINDOW});
    END LOOP;
  END LOOP;

  FOR other IN SELECT * FROM tickwire.nodes n
    WHERE name = me.name OR tickwire.is_lost(n, steady) OR me.hooked AND NOT hooked
  LOOP
    IF tickwire.is_lost(other, steady) AND other.name <> me.name THEN
      orphans := orphans || ARRAY(SELECT tickwire.describe(j) FROM tickwire.jobs j
        WHERE state = 'running' AND node = other.name LIMIT ${WINDOW});
    END IF;
    IF me.hooked AND owed IS NULL THEN
      SELECT id INTO owed FROM tickwire.jobs WHERE owed_to = other.name
        ORDER BY ended_at LIMIT 1;
    END IF;
  END LOOP;

  RETURN json_build_object(
    'ready', ready, 'orphans', orphans, 'owed', owed,
    'limits', tickwire.queue_limits(steady),
    'expiring', ARRAY(SELECT tickwire.entry(j) FROM tickwire.jobs j
      WHERE state = 'pending' AND deadline IS NOT NULL
      ORDER BY deadline LIMIT ${WINDOW}),
    'running', (SELECT json_object_agg(queue, count) FROM (
      SELECT queue, count(*) FROM tickwire.jobs WHERE state = 'running' GROUP BY queue
    ) AS queues));
END $$;

-- All that a node has to know after its changes, if it made any.
CREATE FUNCTION tickwire.report(me tickwire.nodes, asked jsonb, own bigint)
RETURNS json LANGUAGE plpgsql ${BY_INDEX} AS $$
DECLARE
  at bigint := tickwire.now();
  top bigint := (SELECT max(seq) FROM tickwire.journal);
  since bigint := (asked -> 'since')::bigint;
  lost jsonb := asked -> 'held';
  killed text[] := '{}';
  claimed json[] := '{}';
  bytes bigint := 0;
  attempt text;
  j tickwire.jobs;
BEGIN
  -- What it runs is compared with what it should, so a lost answer loses no claim.
  FOR j IN SELECT * FROM tickwire.jobs WHERE state = 'running' AND node = me.name LOOP
    attempt := j.id || '-' || tickwire.attempt(j);
    IF j.killed THEN killed := killed || attempt; END IF;
    IF lost ? attempt THEN
      lost := lost - attempt;
    ELSIF bytes < 16000000 THEN
      claimed := claimed || tickwire.describe_fully(j);
      bytes := bytes + length(j.script);
    END IF;
  END LOOP;
  -- A standby that has taken over may lack commits that the node has read.
  IF since > top THEN since := top - 1; END IF;
  RETURN json_build_object(
    'expiresAt', me.expires_at, 'claimed', claimed, 'killed', killed, 'lost', lost,
    'more', bytes >= 16000000 OR EXISTS (SELECT FROM tickwire.inbox ORDER BY id),
    'own', own,
    'journal', ARRAY(
      SELECT json_build_object('seq', seq, 'node', node, 'result', result)
      FROM tickwire.journal WHERE seq > least(own - 1, greatest(since, top - 4096))
      ORDER BY seq),
    'view', CASE WHEN (asked -> 'look')::boolean THEN tickwire.look(
      me, asked -> 'steady',
      ARRAY(SELECT jsonb_array_elements(asked -> 'shunned')::bigint)) END,
    'at', at);
END $$;

CREATE FUNCTION tickwire.node_of(asked jsonb, OUT me tickwire.nodes)
LANGUAGE plpgsql AS $$
BEGIN
  IF (SELECT version FROM tickwire.cluster) > (asked -> 'version')::integer THEN
    RAISE 'a newer Tickwire has upgraded the schema' USING ERRCODE = '${FENCED}';
  END IF;
  SELECT * INTO me FROM tickwire.nodes WHERE name = asked ->> 'node';
  IF me.session IS DISTINCT FROM asked ->> 'session' THEN
    RAISE 'another daemon has taken the place of this node, by its name or with a copy of its folder'
      USING ERRCODE = '${FENCED}';
  END IF;
END $$;

-- Changes are made at most once for each serial, and never after a later one.
-- So an empty commit with the serial of a lost one settles it either way.
CREATE PROCEDURE tickwire.tick(asked jsonb, INOUT answer json) LANGUAGE plpgsql AS $$
DECLARE
  me tickwire.nodes := tickwire.node_of(asked);
  renewing boolean := tickwire.now() - me.seen_at NOT BETWEEN 0 AND me.lease / 6;
  admitting boolean := EXISTS (SELECT FROM tickwire.inbox);
  wanted bigint := (asked -> 'serial')::bigint;
  done bigint;
  own bigint;
BEGIN
  IF renewing OR admitting OR asked ? 'changes' THEN
    ${EXCLUSIVELY}
    me := tickwire.node_of(asked);
    IF renewing THEN
      UPDATE tickwire.nodes
        SET seen_at = tickwire.now(), expires_at = tickwire.now() + lease
        WHERE name = me.name RETURNING * INTO me;
      DELETE FROM tickwire.journal WHERE at < me.seen_at - 60000
        AND seq NOT IN (SELECT max(seq) FROM tickwire.journal GROUP BY node);
    END IF;
    IF asked ? 'changes' THEN
      SELECT seq, CASE WHEN session = me.session THEN serial END INTO own, done
        FROM tickwire.journal WHERE ${is("node", "me.name")}
        ORDER BY node DESC, seq DESC LIMIT 1;
      IF done IS NULL OR done < wanted THEN
        own := tickwire.apply(me, wanted, asked -> 'changes', asked -> 'steady');
      END IF;
    ELSIF admitting THEN
      PERFORM tickwire.apply(NULL, NULL, '{}');
    END IF;
    COMMIT;
  END IF;
  answer := tickwire.report(me, asked - 'changes', own);
END $$;

-- For a reader, who must find a job as soon as its transaction has committed.
CREATE PROCEDURE tickwire.admit() LANGUAGE plpgsql AS $$
BEGIN
  IF EXISTS (SELECT FROM tickwire.inbox) THEN
    ${EXCLUSIVELY}
    PERFORM tickwire.apply(NULL, NULL, '{}');
    COMMIT;
  END IF;
END $$;
`;
