// The parts of the Ruby client that are the same for every project. Each goes inside its module.
import { MAX_RECIPIENTS, TIMEOUT_SECONDS } from "./limits.ts";

export const RUBY_SORBET: string = `begin
  require "sorbet-runtime"
rescue LoadError
  # Without the gem, this takes its place in this module alone. It checks fields' names, but not their types.
  module T
    NILABLE = :nilable
    Boolean = :boolean

    def self.nilable(_type) = NILABLE
    def self.untyped = NILABLE
    def self.any(*) = nil
    def self.type_alias = nil

    module Generic
      def [](*) = nil
    end
    Array = Module.new.extend(Generic)
    Hash = Module.new.extend(Generic)
    Enumerable = Module.new.extend(Generic)

    module Sig
      def sig = nil
    end

    class Struct
      def self.props = @props ||= {}

      def self.const(name, type)
        props[name] = type
        attr_reader name
      end

      def initialize(**given)
        unknown = given.keys - self.class.props.keys
        Kernel.raise ArgumentError, "#{self.class} has no field #{unknown.join(", ")}" unless unknown.empty?
        self.class.props.each do |name, type|
          Kernel.raise ArgumentError, "#{self.class} needs #{name}" if given[name].nil? && type != NILABLE
          instance_variable_set(:"@#{name}", given[name])
        end
      end
    end
  end
end`;

export const RUBY_GATEWAY: string = `Delivery = ::Struct.new(:id, :channel, :status, :duplicate)
Skipped = ::Struct.new(:channel, :reason)
SendResult = ::Struct.new(:request_id, :deliveries, :skipped)
# A wrong field. The index is that of its row, in a batch.
Fault = ::Struct.new(:path, :message, :index)
BatchResult = ::Struct.new(:accepted, :duplicates, :refused, :errors)

# The gateway refused a call, or something else answered in its place.
class Error < StandardError
  attr_reader :status, :code, :errors

  def initialize(status, reply)
    @status = status
    @code = reply["code"]
    @errors = @code == "invalid-input" ? reply.fetch("errors", []).map { |own| Fault.new(own["path"], own["message"]) } : []
    faults = @errors.map { |fault| "#{fault.path}: #{fault.message}" }.join(" ")
    super("HTTP #{status}: #{faults.empty? ? reply.fetch("message", "The reply is not a gateway's.") : faults}")
  end
end

# Sends any notification by its id, with untyped data.
class Gateway
  def initialize(url, api_key, timeout: ${TIMEOUT_SECONDS})
    @url = url.chomp("/")
    @headers = { "Authorization" => "Bearer #{api_key}", "Content-Type" => "application/json" }
    @timeout = timeout
  end

  def notify(id, to, data, options = {})
    reply = post("/api/send", options.merge(notification: id, to: to, data: data))
    SendResult.new(
      reply["request_id"],
      reply["deliveries"].map { |own| Delivery.new(own["id"], own["channel"], own["status"], own["duplicate"]) },
      reply["skipped"].map { |own| Skipped.new(own["channel"], own["reason"]) }
    )
  end

  # Takes any number of rows, and sends them ${MAX_RECIPIENTS} to a call.
  def batch(id, rows, options = {})
    total = BatchResult.new(0, 0, 0, [])
    rows.each_slice(${MAX_RECIPIENTS}).with_index do |some, call|
      reply = post("/api/send/batch", options.merge(notification: id, recipients: some))
      %w[accepted duplicates refused].each { |count| total[count] += reply[count] }
      reply["errors"].each { |own| total.errors << Fault.new(own["path"], own["message"], own["index"] + call * ${MAX_RECIPIENTS}) }
    end
    total
  end

  private

  def plain(value)
    case value
    when ::Hash then value.transform_values { |own| plain(own) }
    when ::Array then value.map { |own| plain(own) }
    when ::Time then value.iso8601(3)
    else value.respond_to?(:to_patois) ? plain(value.to_patois) : value
    end
  end

  def parse(text)
    reply = JSON.parse(text.to_s)
    reply.is_a?(::Hash) ? reply : {}
  rescue JSON::ParserError
    {}
  end

  def post(path, body)
    uri = URI(@url + path)
    settings = { use_ssl: uri.scheme == "https", open_timeout: @timeout, read_timeout: @timeout, write_timeout: @timeout }
    response = Net::HTTP.start(uri.hostname, uri.port, **settings) do |http|
      http.post(uri.path, JSON.generate(plain(body.compact)), @headers)
    end
    reply = parse(response.body)
    raise Error.new(response.code.to_i, reply) if response.code != "202" || reply.empty?

    reply
  end
end`;
