// The HTTP API. Paths are relative, so the page also works under a proxy's prefix.

import { apiKey, askForKey } from "./key.js";

const RETRY_MS = 1500;

/** A refusal, or with status 0 a service that can't be reached. */
export class Problem extends Error {
  constructor({ status = 0, detail = "The service can't be reached.", errors = [] } = {}) {
    super(detail);
    Object.assign(this, { status, errors, passing: status === 0 || status === 429 || status >= 500 });
  }
}

export async function request(path, { headers, ...options } = {}) {
  const key = apiKey();
  let response;
  try {
    const authorization = key ? { Authorization: `Bearer ${key}` } : {};
    response = await fetch(path, {
      ...options,
      headers: { ...headers, ...authorization },
      cache: "no-store",
    });
  } catch {
    options.signal?.throwIfAborted();
    throw new Problem();
  }
  if (response.status === 401) {
    await askForKey(key);
    return request(path, { headers, ...options });
  }
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Problem({
    detail: `The service answered ${response.status}.`,
    ...problem,
    status: response.status,
  });
}

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** GET that rides out a restart of the service. */
export async function getJson(path, signal) {
  for (;;) {
    try {
      return await (await request(path, { signal })).json();
    } catch (error) {
      await waitOrThrow(error, signal);
    }
  }
}

/** Yields a job's events as `{name, data}`, resuming a broken stream, until none is left or wanted. */
export async function* jobEvents(id, signal) {
  let lastId = null;
  for (;;) {
    try {
      // EventSource can't send a key.
      const response = await request(`v1/jobs/${id}/events`, {
        signal,
        headers: lastId ? { "Last-Event-ID": lastId } : {},
      });
      if (response.status === 204) return;
      for await (const fields of frames(response.body)) {
        lastId = fields.id ?? lastId;
        if (fields.data) yield { name: fields.event, data: JSON.parse(fields.data) };
      }
      await pause(RETRY_MS);
    } catch (error) {
      await waitOrThrow(error, signal);
    }
  }
}

/** A TypeError is a body that broke off. */
async function waitOrThrow(error, signal) {
  signal?.throwIfAborted();
  if (!error.passing && !(error instanceof TypeError)) throw error;
  await pause(RETRY_MS);
}

async function* frames(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  let fields = {};
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = chunk.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    for (const line of lines) {
      const [, name, value] = line.match(/^(id|event|data): ?(.*?)\r?$/s) ?? [];
      if (name) fields[name] = name === "data" && fields.data ? `${fields.data}\n${value}` : value;
      if (line.trim()) continue;
      yield fields;
      fields = {};
    }
  }
}
