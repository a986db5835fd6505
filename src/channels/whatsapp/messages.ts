// The Cloud API's message bodies.

interface Reply {
  id: string;
  title: string;
}

export interface ImageHeader {
  type: "image";
  image: { link: string };
}

export interface UrlAction {
  name: "cta_url";
  parameters: { display_text: string; url: string };
}

export interface CarouselCard {
  card_index: number;
  type: "cta_url";
  header: ImageHeader;
  body: { text: string };
  action: UrlAction | { buttons: { type: "quick_reply"; quick_reply: Reply }[] };
}

/** An interactive message without its body. */
export type Interaction =
  | { type: "button"; header?: ImageHeader; action: { buttons: { type: "reply"; reply: Reply }[] } }
  | { type: "list"; action: { button: string; sections: [{ rows: (Reply & { description?: string })[] }] } }
  | { type: "cta_url"; header?: ImageHeader; action: UrlAction }
  | { type: "carousel"; action: { cards: CarouselCard[] } };

export interface WhatsAppTextMessage {
  type: "text";
  text: { body: string; preview_url?: boolean };
}

interface Attachment {
  link: string;
  caption?: string;
}

/** The body of the Cloud API's `POST /{phone-number-id}/messages`, without its recipient. */
export type WhatsAppMessage =
  | WhatsAppTextMessage
  | ({ text?: undefined } & (
      | { type: "interactive"; interactive: Interaction & { body: { text: string } } }
      | { type: "image"; image: Attachment }
      | { type: "video"; video: Attachment }
      | { type: "audio"; audio: Attachment }
      | { type: "document"; document: Attachment }
    ));

/** A WhatsApp message for Twilio's Messages API. */
export interface TwilioWhatsAppMessage {
  body: string;
  mediaUrl?: string[];
}
