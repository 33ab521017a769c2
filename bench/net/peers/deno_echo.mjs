// The raw Deno loop for bulk bytes: one buffer of 64 KiB, and no copy.
async function serve(conn) {
  conn.setNoDelay(true);
  const buffer = new Uint8Array(65536);
  for (let size; (size = await conn.read(buffer)) !== null;) {
    for (let done = 0; done < size;) {
      done += await conn.write(buffer.subarray(done, size));
    }
  }
}
for await (
  const conn of Deno.listen({
    hostname: "127.0.0.1",
    port: Number(Deno.args[0]),
  })
) {
  serve(conn).catch(() => {}).finally(() => conn.close());
}
