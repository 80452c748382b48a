// Keeps progress live and adds copy buttons. The pages work without it.

const running = (page) => [...page.querySelectorAll(".progress")];
const ids = (page) => running(page).map((element) => element.id).join();

async function refresh() {
  try {
    const response = await fetch(location.href);
    if (response.ok) {
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
      if (ids(fresh) !== ids(document)) return location.reload();
      // Only the progress is replaced, so that the keyboard's focus stays where it is.
      for (const element of running(fresh)) document.getElementById(element.id).replaceWith(element);
      const [shown, latest] = [document, fresh].map((page) => page.getElementById("live"));
      if (shown && latest && shown.textContent !== latest.textContent) shown.replaceWith(latest);
    }
  } catch {
    // The service may be restarting.
  }
  setTimeout(refresh, 1000);
}

if (ids(document)) setTimeout(refresh, 500);

// Behind a proxy, only the browser knows the service's address.
const address = document.querySelector(".brand").href.replace(/\/$/, "");
for (const code of /^[\w.:/~[\]-]+$/.test(address) ? document.querySelectorAll("code[data-url]") : []) {
  code.textContent = code.textContent.replaceAll(code.dataset.url, address);
}

for (const code of navigator.clipboard ? document.querySelectorAll("pre") : []) {
  const button = Object.assign(document.createElement("button"), { className: "quiet", textContent: "Copy" });
  button.onclick = () => navigator.clipboard.writeText(code.textContent).then(() => (button.textContent = "Copied"));
  code.after(button);
}
