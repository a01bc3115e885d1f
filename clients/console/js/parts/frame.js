import { h } from "../lib/dom.js";
import { links } from "../lib/router.js";
import { icon } from "./icons.js";

const THEME = "awar.theme";
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

export function applyTheme() {
  document.documentElement.style.colorScheme = localStorage.getItem(THEME) ?? "";
}

/** Away from the system's theme, or back to following it. */
function switchTheme() {
  const other = systemIsDark.matches ? "light" : "dark";
  if (localStorage.getItem(THEME) === other) localStorage.removeItem(THEME);
  else localStorage.setItem(THEME, other);
  applyTheme();
}

export const navLink = (href, isCurrent, ...content) =>
  h("a.nav-link", { href, "aria-current": isCurrent && "page" }, content);

/** The bar at the top, and the screen under it. `context` and `tabs` belong to a calibration. */
export function frame({ title, place, context, tabs }, main) {
  const themeButton = h(
    "button.nav-link",
    { onclick: switchTheme, title: "Light or dark", "aria-label": "Switch between light and dark" },
    icon("theme"),
  );
  const bar = h(
    "header.top-bar",
    h("a.brand", { href: "#/" }, h("img", { src: "/console/icon.svg", alt: "" }), "awar"),
    context,
    tabs,
    h(
      "nav.places",
      { "aria-label": "Main" },
      navLink(links.calibrations, place === "list", icon("list"), "Calibrations"),
      navLink(links.setup(), place === "setup", icon("plus"), "New calibration"),
      themeButton,
    ),
  );
  main.tabIndex = -1;
  return { title, bar, main };
}
