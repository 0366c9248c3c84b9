// The pages work without this. It keeps what was typed when a form is refused, asks for confirmation
// in place, copies secrets, and keeps the member list live.

/** @param {Response} response */
async function parse(response) {
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

/** @param {HTMLFormElement} form @param {string} text */
function complain(form, text) {
  const alert = form.querySelector(".alert") ?? form.appendChild(document.createElement("p"));
  alert.className = "alert";
  alert.setAttribute("role", "alert");
  alert.textContent = text;
}

/** @param {Element} form */
function ask(form) {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.setAttribute("aria-labelledby", "question");
  form.className = "";
  dialog.append(form);
  dialog.addEventListener("close", () => dialog.remove());
  form.querySelector("[data-cancel]")?.addEventListener("click", (event) => {
    event.preventDefault();
    dialog.close();
  });
  dialog.showModal();
}

/** @param {HTMLFormElement} form @param {FormData} data */
async function send(form, data) {
  const hasFile = form.enctype === "multipart/form-data";
  const body = hasFile
    ? data
    : new URLSearchParams([...data].map(([name, value]) => [name, String(value)]));
  const response = await fetch(form.getAttribute("action") ?? location.href, {
    method: "POST",
    body,
  });
  if (response.redirected) return location.assign(response.url);
  const page = await parse(response);
  const [confirmation, main] = [page.getElementById("confirm"), page.getElementById("main")];
  if (!response.ok || !main)
    return complain(
      form,
      page.getElementById("problem")?.textContent ??
        "That did not work. A file must be under 1 MB.",
    );
  if (confirmation) return ask(confirmation);
  document.querySelector("dialog")?.close();
  document.getElementById("main")?.replaceWith(main);
  document.title = page.title;
  main.focus();
  scrollTo(0, 0);
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || form.method !== "post" || "plain" in form.dataset)
    return;
  event.preventDefault();
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  await send(form, new FormData(form, event.submitter)).catch(() =>
    complain(form, "No connection. Try again."),
  );
  form.ariaBusy = "false";
});

document.addEventListener("click", async ({ target }) => {
  const input =
    target instanceof HTMLElement &&
    "copy" in target.dataset &&
    target.parentElement?.querySelector("input");
  if (!input) return;
  input.select();
  await navigator.clipboard.writeText(input.value);
  target.textContent = "Copied";
  setTimeout(() => (target.textContent = "Copy"), 1500);
});

/** @param {HTMLElement} region */
async function refresh(region) {
  const fresh = (await parse(await fetch(location.href))).getElementById("live");
  if (!fresh) return location.reload();
  const focused = region.contains(document.activeElement) ? document.activeElement?.id : undefined;
  region.replaceChildren(...fresh.childNodes);
  document.getElementById(focused ?? "")?.focus();
}

// An open stream costs the deployer a running function, so a hidden tab closes it.
/** @param {HTMLElement} region */
async function follow(region) {
  const again = () => setTimeout(() => follow(region), 3000);
  if (document.hidden)
    return document.addEventListener("visibilitychange", () => follow(region), { once: true });
  const csrf = document.querySelector("[name=csrf]")?.getAttribute("value") ?? "";
  const answer = await fetch("/console/ticket", {
    method: "POST",
    body: new URLSearchParams({ csrf }),
  }).catch(again);
  if (!(answer instanceof Response) || answer.status === 401) return;
  const source = new EventSource(
    `${region.dataset.stream}&ticket=${await answer.text()}&last_event_id=${region.dataset.lastEventId}`,
  );
  let timer = 0;
  source.onmessage = (event) => {
    region.dataset.lastEventId = event.lastEventId;
    clearTimeout(timer);
    timer = setTimeout(() => refresh(region), 50);
  };
  source.onerror = () => {
    if (source.readyState !== EventSource.CLOSED && !document.hidden) return;
    source.close();
    again();
  };
}

const live = document.getElementById("live");
if (live) follow(live);
document
  .querySelector(".tabs [aria-current]")
  ?.scrollIntoView({ block: "nearest", inline: "center" });

// On a phone, the later tabs lie beyond the edge.
const currentTab = document.querySelector(".tabs [aria-current]");
if (currentTab instanceof HTMLElement) {
  currentTab.parentElement?.scrollTo({ left: currentTab.offsetLeft - innerWidth / 3 });
}
