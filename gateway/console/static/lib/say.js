// The page's language. What the gateway says comes translated already.
import { NAMES } from "../words/names.js";
import { PAGES } from "../words/pages.js";
import { SETTINGS } from "../words/settings.js";

export const language = localStorage.getItem("language") ?? (navigator.language.startsWith("en") ? "en" : "zh-CN");

const pick = (words, key) => (Object.hasOwn(words, key) ? words[key][language === "en" ? 1 : 0] : key);

export const say = (key, ...values) => pick(PAGES, key).replace(/\{(\d)\}/g, (_, index) => values[index]);

export const settingName = (key) => pick(SETTINGS, key);

// Of a driver, a profile or another value to choose from.
export const valueName = (value) => pick(NAMES, value);

// A driver names its points with English words, such as 1/panel/mains.
export const pointName = (point) => (language === "en" ? point : point.replace(/[a-z]+(_[a-z]+)*/g, valueName));

export function switchLanguage() {
  localStorage.setItem("language", language === "en" ? "zh-CN" : "en");
  location.reload();
}
