const [status, messages, name, text] = ["status", "messages", "name", "text"].map((id) => document.getElementById(id));
const form = document.querySelector("form");
const button = document.querySelector("button");
const room = new URLSearchParams(location.search).get("room") ?? "lobby";
/** The text of what was sent and has not come back yet, by id. */
const unconfirmed = new Map();
let socket;

function connect() {
  const address = new URL(`rooms/${encodeURIComponent(room)}/socket`, location.href);
  socket = new WebSocket(address.href.replace(/^http/, "ws"));
  socket.onopen = () => setConnected(true);
  socket.onmessage = (event) => show(JSON.parse(event.data));
  socket.onclose = () => {
    setConnected(false);
    text.value = [...unconfirmed.values(), text.value].join(" ").trim();
    unconfirmed.clear();
    // The spread keeps a restarted server from meeting all its clients at once.
    setTimeout(connect, 500 + Math.random() * 1500);
  };
}

function setConnected(connected) {
  status.textContent = connected ? "Connected" : "Reconnecting…";
  status.classList.toggle("connected", connected);
  button.disabled = !connected;
}

function show(message) {
  const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const own = unconfirmed.delete(message.id);
  const following = messages.scrollHeight - messages.scrollTop - messages.clientHeight < 40;
  const time = new Date(message.at).toLocaleTimeString([], { timeStyle: "short" });
  const article = element("article", "");
  article.classList.toggle("own", own);
  article.append(element("b", message.name), element("time", time), element("p", message.text));
  messages.append(article);
  if (own || following) messages.scrollTop = messages.scrollHeight;
}

form.onsubmit = (event) => {
  event.preventDefault();
  const id = Math.random().toString(36).slice(2);
  unconfirmed.set(id, text.value);
  socket.send(JSON.stringify({ id, name: name.value, text: text.value }));
  sessionStorage.setItem("name", name.value);
  text.value = "";
};

for (const link of document.querySelectorAll("nav a")) if (link.textContent === room) link.ariaCurrent = "page";
name.value = sessionStorage.getItem("name") ?? "";
(name.value ? text : name).focus();
connect();
