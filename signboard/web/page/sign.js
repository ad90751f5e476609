// The page's link to the sign: its token, its requests, and a live view that comes back by itself.

const TOKEN_KEY = "signboard-token";
const RETRY_MS = 1000;
// The sign speaks every two seconds. A socket to one that lost its power would never close.
const SILENCE_MS = 7000;
const NO_ANSWER = "the sign does not answer";

/**
 * `on.status` and `on.picture` get what the sign sends. `on.link` gets "live", "lost", "locked"
 * (a token is needed) or "blind" (requests work, but the live view does not).
 */
export class Sign {
  #on;
  #token = "";
  #socket = null;
  #timer = 0;
  #newest = null;
  #decoding = false;

  constructor(on) {
    this.#on = on;
    try {
      this.#token = localStorage.getItem(TOKEN_KEY) ?? "";
    } catch {
      // Storage is switched off.
    }
    addEventListener("hashchange", () => this.connect());
    document.addEventListener("visibilitychange", () => this.connect());
  }

  unlock(token) {
    this.#keep(token);
    this.connect();
  }

  /** A tab that nobody sees gives up its place among the viewers. */
  connect() {
    this.#takeTokenFromLink();
    this.#hangUp();
    if (document.hidden) return;
    const url = new URL("api/live", location.href);
    url.protocol = url.protocol.replace("http", "ws");
    const bytes = [...new TextEncoder().encode(this.#token)];
    const hex = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
    this.#socket = new WebSocket(url, ["signboard", `token.${hex}`]);
    let heard = false;
    this.#socket.onclose = () => this.#recover(heard);
    this.#socket.onmessage = ({ data }) => {
      if (!heard) this.#on.link("live");
      heard = true;
      this.#after(SILENCE_MS, () => this.#recover(true));
      if (typeof data === "string") this.#on.status(JSON.parse(data));
      else this.#decode(data);
    };
    this.#after(SILENCE_MS, () => this.#recover(false));
  }

  /** `body` is a file, or fields to send as JSON. Throws an Error with a sentence for the user. */
  async request(method, route, body, signal) {
    const headers = this.#headers;
    if (body && !(body instanceof Blob)) {
      headers["Content-Type"] = "application/json";
      body = JSON.stringify(body);
    }
    const response = await fetch(`api/${route}`, { method, headers, body, signal }).catch(() => {
      throw new Error(NO_ANSWER);
    });
    const answer = checked(response.status, await response.json().catch(() => ({})));
    if ("playing" in answer) this.#on.status(answer);
    return answer;
  }

  /** As `request`, but `onProgress` gets the share that has been sent, which fetch cannot tell. */
  async upload(route, file, onProgress, signal) {
    const request = new XMLHttpRequest();
    request.open("POST", `api/${route}`);
    request.responseType = "json";
    for (const header of Object.entries(this.#headers)) request.setRequestHeader(...header);
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / (total || 1));
    signal.onabort = () => request.abort();
    await new Promise((resolve) => {
      request.onloadend = resolve;
      request.send(file);
    });
    if (!request.status) throw new Error(NO_ANSWER);
    return checked(request.status, request.response ?? {});
  }

  /** An ImageBitmap, or null if there is none. */
  async picture(route) {
    try {
      const response = await fetch(`api/${route}`, { headers: this.#headers });
      return await createImageBitmap(await response.blob());
    } catch {
      return null;
    }
  }

  get #headers() {
    return this.#token ? { Authorization: `Bearer ${this.#token}` } : {};
  }

  /** A browser does not say why a socket was refused, so a plain request has to find out. */
  async #recover(wasLive) {
    this.#hangUp();
    let link = "lost";
    try {
      if (!wasLive) {
        await this.request("GET", "status", undefined, AbortSignal.timeout(SILENCE_MS));
        link = "blind";
      }
    } catch (error) {
      if (error.status === 401) link = "locked";
    }
    if (this.#socket) return; // Something else has connected meanwhile.
    this.#on.link(link, Boolean(this.#token));
    if (link !== "locked") this.#after(RETRY_MS, () => this.connect());
  }

  #hangUp() {
    clearTimeout(this.#timer);
    if (!this.#socket) return;
    this.#socket.onclose = this.#socket.onmessage = null;
    this.#socket.close();
    this.#socket = null;
  }

  #after(milliseconds, action) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, milliseconds);
  }

  /** One at a time, and only the newest: a slow phone skips frames and does not lag. */
  async #decode(png) {
    this.#newest = png;
    if (this.#decoding) return;
    this.#decoding = true;
    try {
      while (this.#newest) {
        await new Promise(requestAnimationFrame);
        const newest = this.#newest;
        this.#newest = null;
        this.#on.picture(await createImageBitmap(newest));
      }
    } finally {
      this.#decoding = false;
    }
  }

  /** It is taken out of the address, where an onlooker or a bookmark would get it. */
  #takeTokenFromLink() {
    const token = new URLSearchParams(location.hash.slice(1)).get("token");
    if (token === null) return;
    this.#keep(token);
    history.replaceState(null, "", location.pathname);
  }

  #keep(token) {
    this.#token = token.replace(/[^ -~]/g, "").trim(); // No header could carry the rest.
    try {
      localStorage.setItem(TOKEN_KEY, this.#token);
    } catch {
      // Then it lasts as long as the page.
    }
  }
}

function checked(status, answer) {
  if (status < 400) return answer;
  const sentence = answer.error ?? `the sign answered with error ${status}`;
  throw Object.assign(new Error(sentence), { status });
}
