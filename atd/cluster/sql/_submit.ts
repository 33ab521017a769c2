import { BY_INDEX } from "./_planning.ts";
import { CHANNEL } from "./_tick.ts";

/**
 * The one function that is for users. A job that it lets in cannot be refused
 * later, so it checks all that protocol/_requests.ts does.
 */
export const SUBMIT = String.raw`
CREATE FUNCTION tickwire.require(ok boolean, expected text, received text)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  IF ok IS NOT TRUE THEN
    RAISE 'Cannot queue the job: expected %, received %',
      expected, quote_nullable(left(received, 80))
      USING ERRCODE = 'invalid_parameter_value';
  END IF;
END $$;

CREATE FUNCTION tickwire.milliseconds(what text, span interval, shortest integer)
RETURNS bigint LANGUAGE plpgsql STRICT AS $$
DECLARE
  length float8 := round(date_part('epoch', span) * 1000);
BEGIN
  PERFORM tickwire.require(length BETWEEN shortest AND 3155760000000,
    format('%s to be from %s ms to 100 years', what, shortest), span::text);
  RETURN length;
END $$;

CREATE FUNCTION tickwire.submit(
  script text = NULL, due_at timestamptz = NULL, argv text[] = NULL,
  queue text = 'a', name text = NULL, retry integer = 0,
  retry_delay interval = '10 seconds', after bigint[] = '{}',
  expires interval = NULL, timeout interval = NULL, node text = NULL,
  cwd text = '/', env jsonb = '{"PATH": "/usr/local/bin:/usr/bin:/bin"}'
) RETURNS bigint LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp ${BY_INDEX} AS $$
DECLARE
  leaders bigint[] := ARRAY(SELECT DISTINCT unnest(after) ORDER BY 1);
  leader bigint;
  most bigint := (SELECT min(max_pending) FROM tickwire.nodes);
  plan jsonb;
  made bigint;
BEGIN
  PERFORM tickwire.require((script IS NULL) <> (argv IS NULL),
    'exactly one of script and argv', CASE WHEN argv IS NOT NULL THEN 'both' END);
  IF argv IS NOT NULL THEN
    PERFORM tickwire.require(
      (SELECT bool_and(word IS NOT NULL AND (n > 1 OR word ~ '^[^-]'))
        FROM unnest(argv) WITH ORDINALITY AS words (word, n)),
      'argv to be a program and its arguments, none of them null', argv::text);
    SELECT 'exec ' || string_agg(
      CASE WHEN word ~ '^[A-Za-z0-9_/.,:+@%=-]+$' THEN word
        ELSE '''' || replace(word, '''', E'''\\''''') || '''' END, ' ' ORDER BY n) || E'\n'
    INTO script FROM unnest(argv) WITH ORDINALITY AS words (word, n);
  ELSE
    -- As from a file that was saved on Windows.
    script := ltrim(script, chr(65279));
    IF script !~ E'(^|[^\r])\n' THEN script := replace(script, E'\r\n', E'\n'); END IF;
    PERFORM tickwire.require(script !~ E'^[^\n]*\r',
      'a script whose lines all end in LF or all in CRLF', script);
  END IF;
  PERFORM tickwire.require(octet_length(script) <= 4194304,
    'a script of up to 4194304 bytes', octet_length(script) || ' bytes');
  PERFORM tickwire.require(
    coalesce(due_at BETWEEN '0001-01-01Z' AND '9999-12-31Z', true),
    'due_at to be in the years 1 to 9999', due_at::text);
  PERFORM tickwire.require(queue COLLATE "C" ~ '^[a-zA-Z]$', 'queue to be one letter', queue);
  PERFORM tickwire.require(name IS NULL OR length(name) <= 200
      AND name !~ E'^-|^\\s*\\d*\\s*$|[\\x01-\\x1f\\x7f-\\x9f]',
    'a name of up to 200 characters that is no number, starts with no dash and has no control character',
    name);
  PERFORM tickwire.require(retry BETWEEN 0 AND 1000, 'retry to be from 0 to 1000', retry::text);
  PERFORM tickwire.require(retry_delay IS NOT NULL, 'retry_delay to be an interval', NULL);
  PERFORM tickwire.require(node IS NULL OR tickwire.knows_node(node),
    'node to be the name or a label of a node', node);
  PERFORM tickwire.require(cwd LIKE '/%' AND length(cwd) <= 4096,
    'cwd to be an absolute path', cwd);
  PERFORM tickwire.require(jsonb_typeof(env) = 'object', 'env to be an object', jsonb_typeof(env));
  PERFORM tickwire.require(
      key ~ '^[^=]+$' AND jsonb_typeof(value) = 'string'
        AND octet_length(key || (value #>> '{}')) < 131071,
      'each variable to be a string of under 128 KiB, with no = in its name', key)
    FROM jsonb_each(env);
  PERFORM tickwire.require(octet_length(env::text) <= 1048576,
    'up to 1048576 bytes of variables', octet_length(env::text) || ' bytes');
  PERFORM tickwire.require(cardinality(leaders) <= 1000,
    'up to 1000 jobs in after', cardinality(leaders)::text);
  FOREACH leader IN ARRAY leaders LOOP
    PERFORM tickwire.require(EXISTS (SELECT FROM tickwire.jobs WHERE id = leader)
        OR EXISTS (SELECT FROM tickwire.inbox WHERE id = leader),
      'each job in after to be in the queue or the history', leader::text);
  END LOOP;
  IF (SELECT pending FROM tickwire.journal ORDER BY seq DESC LIMIT 1) >= most THEN
    RAISE 'Cannot queue the job: the limit of % pending jobs is reached', most
      USING ERRCODE = 'configuration_limit_exceeded';
  END IF;

  plan := jsonb_strip_nulls(jsonb_build_object(
    'name', name, 'on', node, 'retry', nullif(retry, 0),
    'retryDelay', CASE WHEN retry > 0
      THEN tickwire.milliseconds('retry_delay', retry_delay, 0) END,
    'expires', tickwire.milliseconds('expires', expires, 1),
    'after', nullif(leaders, '{}')));
  INSERT INTO tickwire.inbox VALUES (
    nextval('tickwire.jobs_id_seq'),
    jsonb_strip_nulls(jsonb_build_object(
      'script', encode(convert_to(script, 'UTF8'), 'base64'),
      'due', coalesce(round(date_part('epoch', due_at) * 1000)::bigint, tickwire.now()),
      'queue', queue, 'user', session_user, 'origin', 'control', 'cwd', cwd,
      'timeout', tickwire.milliseconds('timeout', timeout, 1),
      'umask', 18, 'mail', 'never', 'plan', nullif(plan, '{}'))),
    env::text
  ) RETURNING id INTO made;
  -- Transactions that notify commit one at a time, and nodes poll every second.
  IF coalesce(due_at < clock_timestamp() + interval '2 seconds', true) THEN
    PERFORM pg_notify('${CHANNEL}', '');
  END IF;
  RETURN made;
END $$;

-- Whoever may call it has a shell on every node.
REVOKE ALL ON FUNCTION tickwire.submit FROM PUBLIC;
`;
