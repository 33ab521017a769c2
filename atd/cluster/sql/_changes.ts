import { is } from "./_planning.ts";

/**
 * The steps of a commit, as store/_commit.ts has them for SQLite. All run under
 * the cluster's lock. Each finds its job by the id alone and then looks at it,
 * since with more conditions a plan may walk a partial index instead.
 */
export const CHANGES = `
-- Why the end of a job keeps its followers from running, if it does.
CREATE FUNCTION tickwire.doom_by(j tickwire.jobs) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT CASE WHEN j.ended_at IS NOT NULL AND j.state <> 'done'
    THEN 'job ' || j.id || ' ended as ' || j.state END
$$;

CREATE FUNCTION tickwire.environment_id(text) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
  hash bytea := sha256(convert_to($1, 'UTF8'));
  known bigint;
BEGIN
  SELECT id INTO known FROM tickwire.environments WHERE digest = hash;
  IF FOUND THEN RETURN known; END IF;
  INSERT INTO tickwire.environments (digest, variables) VALUES (hash, $1)
    RETURNING id INTO known;
  RETURN known;
END $$;

CREATE FUNCTION tickwire.knows_node(text) RETURNS boolean LANGUAGE sql AS $$
  SELECT EXISTS (SELECT FROM tickwire.nodes WHERE $1 = name OR $1 = ANY (labels))
$$;

-- Makes a job wait for those of the leaders that have not ended.
CREATE FUNCTION tickwire.follow(follower bigint, leaders jsonb, OUT j tickwire.jobs)
LANGUAGE plpgsql AS $$
DECLARE
  ref jsonb;
  doom text;
  waiting integer := 0;
BEGIN
  FOR ref IN SELECT jsonb_array_elements(leaders) LOOP
    j := tickwire.find(ref);
    IF j.id IS NULL THEN
      doom := coalesce(doom, 'job ' || ref || ' has left the history');
    ELSIF j.ended_at IS NULL THEN
      INSERT INTO tickwire.waits VALUES (j.id, follower, true);
      waiting := waiting + 1;
    ELSE
      doom := coalesce(doom, tickwire.doom_by(j));
    END IF;
  END LOOP;
  UPDATE tickwire.jobs SET blocked = waiting, reason = doom WHERE id = follower
    RETURNING * INTO j;
END $$;

CREATE FUNCTION tickwire.add(
  given jsonb, variables text, at bigint, reserved bigint, OUT j tickwire.jobs
) LANGUAGE plpgsql AS $$
DECLARE
  known bigint := tickwire.environment_id(variables);
BEGIN
  INSERT INTO tickwire.jobs (id, queue, "user", origin, due_at, submitted_at,
    timeout, mail, mail_to, umask, cwd, environment, script, plan)
  VALUES (coalesce(reserved, nextval('tickwire.jobs_id_seq')), given ->> 'queue',
    given ->> 'user', given ->> 'origin', (given -> 'due')::bigint, at,
    (given ->> 'timeout')::bigint, given ->> 'mail', given ->> 'mailTo',
    (given -> 'umask')::integer, given ->> 'cwd', known,
    decode(given ->> 'script', 'base64'), given -> 'plan')
  RETURNING * INTO j;
  IF j.plan ? 'after' THEN j := tickwire.follow(j.id, j.plan -> 'after'); END IF;
END $$;

CREATE FUNCTION tickwire.copy(
  o tickwire.jobs, due bigint, new_plan jsonb, at bigint, OUT j tickwire.jobs
) LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO tickwire.jobs (queue, "user", origin, due_at, submitted_at,
    timeout, mail, mail_to, umask, cwd, environment, script, plan)
  VALUES (o.queue, o."user", o.origin, due, at, o.timeout, o.mail, o.mail_to,
    o.umask, o.cwd, o.environment, o.script, new_plan - 'after')
  RETURNING * INTO j;
END $$;

-- The next run waits for the end of this one, and for all that this waits for.
CREATE FUNCTION tickwire.continue_series(o tickwire.jobs, due bigint, at bigint)
RETURNS json LANGUAGE plpgsql AS $$
DECLARE
  j tickwire.jobs :=
    tickwire.copy(o, due, o.plan || jsonb_build_object('previous', o.id), at);
BEGIN
  INSERT INTO tickwire.waits
    SELECT w.leader, j.id, w."strict" FROM tickwire.waits w WHERE w.job = o.id
    UNION ALL VALUES (o.id, j.id, false);
  UPDATE tickwire.jobs SET blocked = o.blocked + 1 WHERE id = j.id
    RETURNING * INTO j;
  RETURN tickwire.event('submitted', j);
END $$;

-- Writes a job's final state, and does what follows from it.
CREATE FUNCTION tickwire.finish(j tickwire.jobs, hook text) RETURNS json
LANGUAGE plpgsql AS $$
DECLARE
  w tickwire.waits;
BEGIN
  IF j.blocked > 0 THEN DELETE FROM tickwire.waits WHERE job = j.id; END IF;
  UPDATE tickwire.jobs SET state = j.state, ended_at = j.ended_at,
    exit_code = j.exit_code, output_size = coalesce(j.output_size, 0),
    output_truncated = j.output_truncated, attempts = j.attempts,
    reason = j.reason, blocked = 0, owed_to = hook
  WHERE id = j.id RETURNING * INTO j;
  FOR w IN DELETE FROM tickwire.waits WHERE leader = j.id RETURNING * LOOP
    UPDATE tickwire.jobs SET blocked = blocked - 1,
      reason = coalesce(reason, CASE WHEN w."strict" THEN tickwire.doom_by(j) END)
    WHERE id = w.job;
  END LOOP;
  RETURN tickwire.event('ended', j);
END $$;

-- Gives a request's event if it changed something, and otherwise its outcome.
CREATE FUNCTION tickwire.answer(
  request jsonb, variables text, at bigint, refusal json, hook text,
  OUT event json, OUT outcome json, OUT growth integer
) LANGUAGE plpgsql AS $$
DECLARE
  type text := request ->> 'type';
  given jsonb := request -> 'job';
  made bigint;
  ref jsonb;
  leaders jsonb := '[]';
  j tickwire.jobs;
BEGIN
  growth := 0;
  SELECT job INTO made FROM tickwire.keys WHERE key = request ->> 'key';
  IF FOUND THEN
    j := tickwire.find(to_jsonb(made));
    outcome := CASE WHEN j.id IS NULL
      THEN json_build_object('refusal', 'forgotten', 'ref', made)
      ELSE json_build_object('job', tickwire.describe(j)) END;
    RETURN;
  END IF;

  IF type = 'add' THEN
    IF given ? 'unique' THEN
      SELECT * INTO j FROM tickwire.jobs
        WHERE ${is("name", "given #>> '{plan,name}'")} AND ended_at IS NULL
        ORDER BY name DESC, id DESC LIMIT 1;
      IF FOUND THEN
        outcome := json_build_object('job', tickwire.describe(j), 'existing', true);
        RETURN;
      END IF;
    END IF;
    IF given ? 'after' THEN
      FOR ref IN SELECT jsonb_array_elements(given -> 'after') LOOP
        j := tickwire.find(ref);
        IF j.id IS NULL THEN
          outcome := json_build_object('refusal', 'unknown', 'ref', ref);
          RETURN;
        END IF;
        IF NOT leaders @> to_jsonb(j.id) THEN leaders := leaders || to_jsonb(j.id); END IF;
      END LOOP;
      given := jsonb_set(given, '{plan}',
        coalesce(given -> 'plan', '{}') || jsonb_build_object('after', leaders));
    END IF;
    IF given -> 'plan' ? 'on' THEN
      IF NOT tickwire.knows_node(given #>> '{plan,on}') THEN
        outcome := json_build_object('refusal', 'nowhere', 'on', given #> '{plan,on}');
        RETURN;
      END IF;
    END IF;
  ELSE
    j := tickwire.find(request -> 'ref');
    IF j.id IS NULL THEN
      outcome := json_build_object('refusal', 'unknown', 'ref', request -> 'ref');
      RETURN;
    END IF;
  END IF;

  IF type = 'add' OR type = 'again' AND j.ended_at IS NOT NULL THEN
    outcome := refusal;
    IF outcome IS NOT NULL THEN RETURN; END IF;
    IF type = 'add' THEN
      j := tickwire.add(given, variables, at, NULL);
    ELSE
      -- The name of a series goes on standing for its next run.
      j := tickwire.copy(j, at, CASE WHEN j.plan ? 'repeat'
        THEN j.plan - '{repeat,previous,name}'::text[] ELSE j.plan END, at);
    END IF;
    IF request ? 'key' THEN
      INSERT INTO tickwire.keys VALUES (request ->> 'key', j.id, at);
    END IF;
    event := tickwire.event('submitted', j);
    growth := 1;
  ELSIF type = 'move' AND j.state = 'pending' THEN
    UPDATE tickwire.jobs SET due_at = (request -> 'due')::bigint WHERE id = j.id
      RETURNING * INTO j;
    event := tickwire.event('moved', j);
  ELSIF type = 'remove' AND j.state = 'pending' THEN
    j.state := 'removed';
    j.ended_at := at;
    event := tickwire.finish(j, hook);
    growth := -1;
  ELSIF type = 'remove' AND j.state = 'running' AND NOT request ? 'onlyPending' THEN
    UPDATE tickwire.jobs SET listed = false, killed = killed OR request ? 'kill'
      WHERE id = j.id;
    outcome := json_build_object('job', tickwire.describe(j));
  ELSE
    outcome := json_build_object('refusal', 'state', 'job', tickwire.describe(j));
  END IF;
END $$;

-- Records how a running job's attempt ended.
CREATE FUNCTION tickwire.end_attempt(j tickwire.jobs, ending jsonb, hook text)
RETURNS json LANGUAGE plpgsql AS $$
DECLARE
  size bigint := (ending -> 'outputSize')::bigint;
BEGIN
  j.state := ending ->> 'state';
  j.exit_code := ending ->> 'exitCode';
  j.ended_at := greatest((ending -> 'endedAt')::bigint, j.started_at);
  j.output_size := coalesce(j.output_size, 0) + size;
  j.output_truncated := j.output_truncated OR (ending -> 'outputTruncated')::boolean;
  IF j.plan ? 'retry' THEN
    j.attempts := coalesce(j.attempts, '[]') || jsonb_build_object(
      'state', j.state, 'startedAt', j.started_at, 'endedAt', j.ended_at,
      'exitCode', j.exit_code, 'outputSize', size, 'node', j.node);
  END IF;
  IF NOT (j.listed AND ending ? 'retryAt') THEN
    RETURN tickwire.finish(j, hook);
  END IF;
  UPDATE tickwire.jobs SET state = 'pending', due_at = (ending -> 'retryAt')::bigint,
    started_at = NULL, node = NULL, boot = NULL, attempts = j.attempts,
    output_size = j.output_size, output_truncated = j.output_truncated
  WHERE id = j.id RETURNING * INTO j;
  RETURN tickwire.event('retrying', j);
END $$;
`;
