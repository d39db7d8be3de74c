import type { Calls } from "./protocol.js";

/** Throws an Error that is worded for the user. */
export async function post(path: string, body?: BodyInit): Promise<Response> {
  const headers = { authorization: `Bearer ${location.hash.slice(1)}` };
  const response = await fetch(`api/${path}`, { method: "POST", headers, body }).catch(() => {
    throw new Error("The simulator has ended. Start faultmesh sim --gui again.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export async function call<Name extends keyof Calls>(
  name: Name,
  request: Parameters<Calls[Name]>[0],
): Promise<ReturnType<Calls[Name]>> {
  return (await (await post(name, JSON.stringify(request))).json()) as ReturnType<Calls[Name]>;
}

/** Lets one run of `work` go on at a time. However often it is asked for meanwhile, one more follows. */
export function coalesced(work: () => Promise<void>): () => void {
  let [isBusy, isDue] = [false, false];
  const start = (): void => {
    isDue = isBusy;
    if (isBusy) return;
    isBusy = true;
    void work().finally(() => {
      isBusy = false;
      if (isDue) start();
    });
  };
  return start;
}
