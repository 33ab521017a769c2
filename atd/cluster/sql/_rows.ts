import { BY_INDEX, is, NO_SCANS } from "./_planning.ts";

/** A job as JSON, with the columns that store/_rows.ts reads. */
export const ROWS = `
CREATE FUNCTION tickwire.now() RETURNS bigint LANGUAGE sql AS $$
  SELECT floor(date_part('epoch', clock_timestamp()) * 1000)::bigint
$$;

-- The number of the attempt that runs or comes next.
CREATE FUNCTION tickwire.attempt(j tickwire.jobs) RETURNS integer
LANGUAGE sql IMMUTABLE AS $$
  SELECT coalesce(jsonb_array_length(j.attempts), 0) + 1
$$;

CREATE FUNCTION tickwire.describe(j tickwire.jobs) RETURNS json
LANGUAGE plpgsql AS $$
DECLARE
  leaders json;
BEGIN
  IF j.blocked > 0 THEN
    SELECT json_agg(leader ORDER BY leader) INTO leaders
      FROM tickwire.waits WHERE job = j.id;
  END IF;
  RETURN json_build_object(
    'id', j.id, 'state', j.state, 'queue', j.queue, 'user', j."user",
    'command', encode(substr(j.script, 1, 200), 'base64'),
    'due_at', j.due_at, 'submitted_at', j.submitted_at,
    'started_at', j.started_at, 'ended_at', j.ended_at, 'node', j.node,
    'exit_code', j.exit_code, 'output_size', j.output_size,
    'output_truncated', j.output_truncated, 'plan', j.plan::text,
    'attempts', j.attempts::text, 'reason', j.reason,
    'waiting_for', leaders::text);
END $$;

CREATE FUNCTION tickwire.describe_fully(j tickwire.jobs) RETURNS json
LANGUAGE plpgsql AS $$
BEGIN
  RETURN json_build_object(
    'job', tickwire.describe(j), 'origin', j.origin, 'boot', j.boot,
    'timeout', j.timeout, 'mail', j.mail, 'mail_to', j.mail_to,
    'umask', j.umask, 'cwd', j.cwd, 'script', encode(j.script, 'base64'),
    'variables',
    (SELECT variables FROM tickwire.environments WHERE id = j.environment));
END $$;

CREATE FUNCTION tickwire.entry(j tickwire.jobs) RETURNS json
LANGUAGE sql STABLE AS $$
  SELECT json_build_object(
    'id', j.id, 'queue', j.queue, 'due_at', j.due_at, 'deadline', j.deadline,
    'reason', j.reason,
    'repeat', CASE WHEN j.attempts IS NULL THEN j.plan ->> 'repeat' END)
$$;

CREATE FUNCTION tickwire.event(type text, j tickwire.jobs) RETURNS json
LANGUAGE sql AS $$
  SELECT json_build_object('type', type, 'job', tickwire.describe(j))
$$;

-- By an id or by a name. Every field is null if there is no such job.
CREATE FUNCTION tickwire.find(ref jsonb, OUT j tickwire.jobs)
LANGUAGE plpgsql ${BY_INDEX} AS $$
BEGIN
  IF jsonb_typeof(ref) = 'number' THEN
    SELECT * INTO j FROM tickwire.jobs WHERE id = ref::bigint;
  ELSE
    SELECT * INTO j FROM tickwire.jobs WHERE ${is("name", "ref #>> '{}'")}
      ORDER BY name DESC, id DESC LIMIT 1;
  END IF;
END $$;

-- A page of a listing. Each call has its own plan, which drops the unused filters.
CREATE FUNCTION tickwire.list(bigint, boolean, text, integer, bigint[])
RETURNS SETOF json LANGUAGE plpgsql
${NO_SCANS} SET plan_cache_mode = force_custom_plan AS $$
BEGIN
  RETURN QUERY SELECT tickwire.describe(j) FROM tickwire.jobs j
    WHERE id > $1 AND ($2 OR ended_at IS NULL AND listed)
      AND ($3 IS NULL OR queue = $3) AND ($5 IS NULL OR id = ANY ($5))
    ORDER BY id LIMIT $4;
END $$;

CREATE FUNCTION tickwire.output_size(bigint, integer) RETURNS bigint
LANGUAGE plpgsql ${BY_INDEX} AS $$
BEGIN
  RETURN coalesce((
    SELECT start + length(data) FROM tickwire.outputs
    WHERE job = $1 AND attempt = $2 ORDER BY start DESC LIMIT 1), 0);
END $$;
`;
