// The words on an order card. They stand apart from the other phrases because a web page needs only these.
import { languageCodeOf, type Phrases } from "./language.ts";

type OrderPhrases = Pick<Phrases, "order" | "total" | "delivery" | "track">;

type Code = "ar" | "de" | "en" | "es" | "fr" | "hi" | "id" | "it" | "ja" | "ko" | "pt" | "ru" | "tr" | "zh";

export const ORDER_PHRASES: Readonly<Record<Code, OrderPhrases>> = {
  ar: { order: "الطلب {id}", total: "الإجمالي", delivery: "موعد التسليم المتوقع", track: "تتبّع" },
  de: {
    order: "Bestellung {id}",
    total: "Gesamt",
    delivery: "Voraussichtliche Lieferung",
    track: "Verfolgen",
  },
  en: { order: "Order {id}", total: "Total", delivery: "Estimated delivery", track: "Track" },
  es: { order: "Pedido {id}", total: "Total", delivery: "Entrega estimada", track: "Seguir envío" },
  fr: { order: "Commande {id}", total: "Total", delivery: "Livraison estimée", track: "Suivre" },
  hi: { order: "ऑर्डर {id}", total: "कुल", delivery: "अनुमानित डिलीवरी", track: "ट्रैक करें" },
  id: { order: "Pesanan {id}", total: "Total", delivery: "Perkiraan tiba", track: "Lacak" },
  it: { order: "Ordine {id}", total: "Totale", delivery: "Consegna prevista", track: "Traccia" },
  ja: { order: "注文 {id}", total: "合計", delivery: "お届け予定", track: "配送を追跡" },
  ko: { order: "주문 {id}", total: "합계", delivery: "도착 예정", track: "배송 조회" },
  pt: { order: "Pedido {id}", total: "Total", delivery: "Entrega prevista", track: "Rastrear" },
  ru: { order: "Заказ {id}", total: "Итого", delivery: "Ожидаемая доставка", track: "Отследить" },
  tr: { order: "Sipariş {id}", total: "Toplam", delivery: "Tahmini teslimat", track: "Takip et" },
  zh: { order: "订单 {id}", total: "合计", delivery: "预计送达", track: "查看物流" },
};

export const ORDER_SYMBOLS: OrderPhrases = { order: "📦 {id}", total: "Σ", delivery: "🚚", track: "📍" };

/** The locale's words. If it has none, they are English beside Latin letters and symbols beside others. */
export function orderPhrasesFor(locale: string | undefined, isOtherScript: boolean): OrderPhrases {
  const code = languageCodeOf(locale ?? "");
  if (Object.hasOwn(ORDER_PHRASES, code)) return ORDER_PHRASES[code as Code];
  return isOtherScript ? ORDER_SYMBOLS : ORDER_PHRASES.en;
}
