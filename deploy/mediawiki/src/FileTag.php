<?php

namespace MediaWiki\Extension\Modyard;

use Config;
use Html;
use MediaWiki\Hook\ParserFirstCallInitHook;
use Parser;
use Sanitizer;

/**
 * Turns <file id="…" version="…">Text</file> into a link to a portal's permanent download address.
 *
 * Rendering makes no request to the portal, which finds the file when the link is followed. So a cached
 * page never goes stale, and the wiki does not slow down while the portal is down.
 */
class FileTag implements ParserFirstCallInitHook {
	private const ATTRIBUTES = [ 'id', 'version' ];
	/** A slug or a UUID. */
	private const ID = '/^[a-z0-9][a-z0-9-]{0,99}$/Di';
	private const PORTAL = '~^https?://[^\s/?#]+(/[^\s?#]*)?$~Di';
	private const MAX_VERSION = 100;

	private string $portal;

	public function __construct( Config $config ) {
		$portal = $config->get( 'ModyardUrl' );
		$this->portal = is_string( $portal ) ? rtrim( $portal, '/' ) : '';
	}

	/** @param Parser $parser */
	public function onParserFirstCallInit( $parser ): void {
		$parser->setHook( 'file', [ $this, 'render' ] );
	}

	public function render( ?string $body, array $attributes, Parser $parser ): array {
		// As "nowiki", the result is left alone by the passes that make lists and paragraphs.
		return [ $this->html( $body ?? '', $attributes, $parser ), 'markerType' => 'nowiki' ];
	}

	private function html( string $body, array $attributes, Parser $parser ): string {
		$text = Sanitizer::decodeCharReferences( $this->plain( $body, $parser ) );
		$id = $this->plain( $attributes['id'] ?? $text, $parser );
		$version = $this->plain( $attributes['version'] ?? '', $parser );

		$fault = $this->fault( $id, $version, array_keys( $attributes ) );
		if ( $fault ) {
			$parser->addTrackingCategory( 'modyard-error-category' );
			return Html::element( 'strong', [ 'class' => 'error' ], $this->say( $parser, ...$fault ) );
		}

		$url = "$this->portal/mods/" . strtolower( $id ) . '/download';
		if ( $version !== '' ) {
			$url .= '?version=' . rawurlencode( $version );
		}
		if ( $text === '' || !isset( $attributes['id'] ) ) {
			$key = $version === '' ? 'modyard-download' : 'modyard-download-version';
			$text = $this->say( $parser, $key, $id, $version );
		}
		$parser->getOutput()->addExternalLink( $url );
		$link = [ 'class' => 'external text modyard-file', 'href' => $url ];
		return Html::element( 'a', $link + $parser->getExternalLinkAttribs( $url ), $text );
	}

	/** Returns the key and parameters of an error message, or null if the tag is valid. */
	private function fault( string $id, string $version, array $attributeNames ): ?array {
		if ( !preg_match( self::PORTAL, $this->portal ) ) {
			return [ 'modyard-error-no-portal', '$wgModyardUrl' ];
		}
		// Ignoring a misspelt "version" would quietly link to another release.
		$unknown = array_diff( $attributeNames, self::ATTRIBUTES );
		if ( $unknown ) {
			return [ 'modyard-error-attribute', mb_strimwidth( (string)reset( $unknown ), 0, 100, '…' ) ];
		}
		if ( $id === '' ) {
			return [ 'modyard-error-no-id', '<file id="my-mod">…</file>' ];
		}
		if ( !preg_match( self::ID, $id ) ) {
			return [ 'modyard-error-id', mb_strimwidth( $id, 0, 100, '…' ) ];
		}
		if ( mb_strlen( $version ) > self::MAX_VERSION ) {
			return [ 'modyard-error-version', (string)self::MAX_VERSION ];
		}
		return null;
	}

	/** Through {{#tag:file}}, text can hold the parser's markers for other tags. Only <nowiki> has text to keep. */
	private function plain( string $text, Parser $parser ): string {
		return trim( $parser->killMarkers( $parser->getStripState()->unstripNoWiki( $text ) ) );
	}

	private function say( Parser $parser, string $key, string ...$parameters ): string {
		return wfMessage( $key )->inLanguage( $parser->getTargetLanguage() )->plaintextParams( $parameters )->text();
	}
}
